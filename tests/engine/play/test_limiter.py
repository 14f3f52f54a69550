import numpy as np
import pytest
from soundalike.engine.play.limiter import CEILING, Limiter

RATE_HZ, BLOCK = 48_000, 240
TONE = np.sin(np.arange(RATE_HZ) * 2 * np.pi * 400 / RATE_HZ)[:, None] * [1, 0.5]


def limited(stereo):
    limiter = Limiter(BLOCK, RATE_HZ)
    blocks = stereo.astype(np.float32).reshape(-1, BLOCK, 2)
    return np.concatenate([limiter.process(block) for block in blocks])


def test_quiet_sound_is_untouched():
    np.testing.assert_array_equal(limited(0.9 * TONE), (0.9 * TONE).astype(np.float32))


@pytest.mark.parametrize("gain", [2, 1e6])
def test_loud_sound_is_turned_down_and_keeps_its_shape(gain):
    out = limited(gain * TONE)
    assert np.abs(out).max() <= CEILING + 1e-6
    np.testing.assert_allclose(out[BLOCK:], CEILING * TONE[BLOCK:], atol=0.005)


def test_it_recovers_after_a_peak():
    stereo = 0.5 * TONE
    stereo[100] = 4
    np.testing.assert_allclose(limited(stereo)[-BLOCK:], stereo[-BLOCK:], atol=1e-6)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_what_is_not_a_number_costs_one_block(value):
    stereo = 0.5 * TONE
    stereo[5, 1] = value
    out = limited(stereo)
    assert not out[:BLOCK].any()
    np.testing.assert_allclose(out[BLOCK:], stereo[BLOCK:], atol=1e-6)
