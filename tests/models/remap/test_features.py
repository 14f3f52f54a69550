"""The features against torchaudio's and SciPy's implementations, and against closed forms."""

import numpy as np
import pytest
import torch
import torchaudio.functional as audio
from scipy.signal import ShortTimeFFT, get_window
from scipy.stats import gmean
from soundalike.models.remap import features
from soundalike.models.remap.features import FRAME, HOP, RATE_HZ, SAMPLES, hit_features

from ...support.drumming import snare

TIMES_S = np.arange(SAMPLES) / RATE_HZ
FRAMES = features.TRANSIENT_FRAMES + features.SUSTAIN_FRAMES
WHOLE = torch.tensor([SAMPLES])


def batch(samples):
    return torch.tensor(samples[None, :SAMPLES], dtype=torch.float32)


@pytest.mark.parametrize("hz", [100, 997, 5000, 12_000])
def test_loudness_agrees_with_torchaudio(hz):
    tone = 0.1 * np.sin(2 * np.pi * hz * np.arange(RATE_HZ) / RATE_HZ)
    theirs = audio.loudness(torch.tensor(tone[None]), RATE_HZ).item()
    assert features.loudness_lkfs(batch(tone))[0, 4:].mean() == pytest.approx(theirs, abs=0.1)


def test_the_standards_calibration_tone_reads_as_it_should():
    frames = features.loudness_lkfs(batch(np.sin(2 * np.pi * 997 * TIMES_S)))[0]
    assert frames[4:].mean() == pytest.approx(-3.01, abs=0.01)
    assert frames[0] == pytest.approx(-6.02, abs=0.05)  # Half of it lies before the onset.


def test_the_centroid_agrees_with_torchaudio_where_compression_is_linear():
    quiet = batch(snare(1.0) + np.random.default_rng(0).normal(0, 0.05, 17_640)) / 3000
    window = torch.tensor(get_window("flattop", FRAME), dtype=torch.float32)
    theirs = audio.spectral_centroid(quiet, RATE_HZ, 0, window, FRAME, HOP, FRAME)
    ours = features.spectral_shape(quiet, RATE_HZ / 2)[0]
    assert ours[0, 2:].numpy() == pytest.approx(theirs[0, 2:FRAMES].numpy(), rel=0.01)


def test_spectral_features_agree_with_scipy():
    hit = snare(0.8)[:SAMPLES]
    transform = ShortTimeFFT(get_window("flattop", FRAME), HOP, RATE_HZ)
    band = transform.f <= 16_000
    spectra = np.log1p(np.abs(transform.stft(hit, p0=0, p1=FRAMES)))[band]
    centroids_hz = [np.average(transform.f[band], weights=frame) for frame in spectra.T]
    flatness_db = 20 * np.log10(gmean(spectra**2) / np.mean(spectra**2, axis=0))
    centroid_hz = np.array([np.mean(centroids_hz[:2]), np.mean(centroids_hz[2:])])
    ours = hit_features(batch(hit), WHOLE)[0].numpy()
    assert ours[2:4] == pytest.approx(-34.61 * centroid_hz**-0.1621 + 21.2985, abs=0.002)
    assert ours[4:6] == pytest.approx([flatness_db[:2].mean(), flatness_db[2:].mean()], abs=0.02)


@pytest.mark.parametrize("decay_ms", [10, 40, 400])
def test_the_temporal_centroid_of_an_exponential_decay(decay_ms):
    hit = np.sin(2 * np.pi * 5000 * TIMES_S) * np.exp(-1000 * TIMES_S / decay_ms)
    centroid_ms = decay_ms - 125 / np.expm1(125 / decay_ms)
    assert hit_features(batch(hit), WHOLE)[0, 6] == pytest.approx(
        0.03 * centroid_ms**1.864, rel=0.02
    )


def test_the_next_hit_has_no_say():
    alone = batch(snare(0.3))
    followed = alone + batch(np.r_[np.zeros(4000), snare(1.0)])
    room = torch.tensor([4000])
    assert torch.equal(hit_features(followed, room), hit_features(alone, room))


def test_every_gradient_agrees_with_a_finite_difference():
    hit, times_s = batch(snare(0.8)), batch(TIMES_S)

    def damped(per_s):
        return hit_features(hit * torch.exp(-per_s * times_s), WHOLE)[0]

    slopes = torch.autograd.functional.jacobian(damped, torch.tensor(5.0))
    assert slopes.numpy() == pytest.approx((damped(5.2) - damped(4.8)) / 0.4, rel=0.02, abs=1e-4)


def test_silence_has_finite_features_and_gradients():
    silence = torch.zeros(1, SAMPLES, requires_grad=True)
    total = hit_features(silence, WHOLE).sum()
    total.backward()
    assert total.isfinite()
    assert silence.grad.isfinite().all()
