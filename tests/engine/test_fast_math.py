import numpy as np
from soundalike.engine.fast_math import fast_log


def test_it_is_the_logarithm_of_every_normal_float32():
    values = np.concatenate([np.geomspace(1.2e-38, 3.4e38, 2000), np.linspace(0.5, 2, 2000)])
    values = values.astype(np.float32)
    found = [fast_log(value) for value in values]
    np.testing.assert_allclose(found, np.log(values.astype(np.float64)), rtol=2e-7, atol=2e-6)


def test_equal_things_are_exactly_no_distance_apart():
    assert fast_log(np.float32(1)) == 0
