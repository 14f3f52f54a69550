import numpy as np
import pytest
import torch
from soundalike.engine.audio.frames import hann
from soundalike.engine.fit.losses.stft import Stft, power_backward, power_of

shapes = pytest.mark.parametrize(
    ("size", "hop", "samples"), [(64, 16, 640), (70, 23, 501), (256, 128, 30), (64, 16, 1)]
)


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape).astype(np.float32)


@shapes
def test_the_spectra_are_those_of_torch(size, hop, samples):
    signal, window = noise(0, samples), hann(size)
    expected = torch.stft(
        torch.from_numpy(signal), size, hop, window=torch.from_numpy(window),
        pad_mode="constant", return_complex=True,
    )  # fmt: skip
    np.testing.assert_allclose(Stft(window, hop, samples).forward(signal), expected.T, atol=1e-4)


@shapes
def test_the_backward_is_the_transpose(size, hop, samples):
    stft, signal = Stft(hann(size), hop, samples), noise(0, samples)
    spectra = stft.forward(signal)
    d_spectra = noise(1, *spectra.shape, 2).view(np.complex64)[..., 0]
    expected, d_signal = np.vdot(d_spectra, spectra).real, np.zeros_like(signal)
    stft.add_backward(d_spectra, d_signal)
    assert d_signal @ signal == pytest.approx(expected, rel=1e-4)


def test_the_backward_adds_to_the_samples_that_were_read_and_no_others():
    stft, d_signal, alone = Stft(hann(64), 16, 100), noise(1, 300), np.zeros(100, np.float32)
    stft.add_backward(stft.forward(noise(0, 300)), d_signal)
    stft.add_backward(stft.forward(noise(0, 300)[:100]), alone)
    np.testing.assert_allclose(d_signal, noise(1, 300) + np.pad(alone, (0, 200)), atol=1e-4)


def test_power_and_its_gradient():
    spectra, d_power = noise(0, 5, 18).view(np.complex64), noise(1, 5, 9)
    np.testing.assert_allclose(power_of(spectra), np.abs(spectra) ** 2, rtol=1e-5)
    np.testing.assert_allclose(power_backward(spectra.copy(), d_power), 2 * d_power * spectra, 1e-5)
