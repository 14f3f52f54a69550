import numpy as np
import pytest
from soundalike.engine.dsp.convolution import convolve

SIZES = [(1, 1), (5, 3), (256, 256), (257, 256), (2048, 1), (3001, 700), (5000, 5000)]


@pytest.mark.parametrize(("count", "taps"), SIZES)
def test_blocks_give_the_direct_convolution_and_its_gradients(count, taps):
    random = np.random.default_rng(count)
    signal, responses, d_out = (
        random.standard_normal(shape, np.float32) for shape in (count, (2, taps), (2, count))
    )
    out, backward = convolve(signal, responses)
    d_signal, d_responses = backward(d_out)

    def correlated(d_row, other):
        return np.convolve(d_row[::-1], other)[:count][::-1]

    assert out == pytest.approx(
        np.array([np.convolve(signal, row)[:count] for row in responses]), abs=1e-3
    )
    assert d_signal == pytest.approx(sum(map(correlated, d_out, responses)), abs=1e-3)
    assert d_responses == pytest.approx(
        np.array([correlated(row, signal)[:taps] for row in d_out]), abs=1e-3
    )
