import numpy as np
import pytest
import scipy.signal
from soundalike.engine.play.convolver import SPAN, Convolver, partitioned

BLOCK = 32


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape).astype(np.float32)


def convolved(signal, responses):
    return scipy.signal.fftconvolve(signal[None], responses, axes=1)[:, : len(signal)]


def streamed(convolver, signal, responses):
    response = partitioned(responses, BLOCK)
    return np.hstack([convolver.process(block, response) for block in signal.reshape(-1, BLOCK)])


@pytest.mark.parametrize("samples", [1, BLOCK + 1, SPAN * BLOCK, SPAN * BLOCK + 1, 3000])
def test_it_is_a_plain_convolution_with_no_delay(samples):
    signal, responses = noise(0, 200 * BLOCK), noise(1, 2, samples)
    wet = streamed(Convolver(BLOCK, rate_hz=300), signal, responses)
    np.testing.assert_allclose(wet, convolved(signal, responses), atol=1e-3)


def test_a_new_response_rings_with_what_came_before_it():
    signal, old, new = noise(0, 200 * BLOCK), noise(1, 2, 700), noise(2, 2, 3000)
    convolver = Convolver(BLOCK, rate_hz=300)
    streamed(convolver, signal[: 100 * BLOCK], old)
    wet = streamed(convolver, signal[100 * BLOCK :], new)
    settled = (100 - 2 * SPAN) * BLOCK
    np.testing.assert_allclose(wet[:, -settled:], convolved(signal, new)[:, -settled:], atol=1e-3)
