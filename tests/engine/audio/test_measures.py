import numpy as np
import pytest
from soundalike.engine.audio import measures
from soundalike.engine.audio.sound import Sound

from ...support import kinds


def steady_noise(gain):
    samples = gain * 0.1 * np.random.default_rng(0).normal(size=64_000)
    return Sound(samples.astype(np.float32), 16_000)


def test_a_sound_is_at_no_distance_from_itself_at_another_rate():
    saw = kinds.saw()
    assert measures.mel_db(saw, saw.resampled(48_000)) < 0.01
    assert measures.spectral_convergence(saw, saw.resampled(48_000)) < 0.01


def test_half_the_amplitude_is_6_db_away():
    target, match = steady_noise(1), steady_noise(0.5)
    assert measures.mel_db(target, match) == pytest.approx(6.02, abs=0.01)
    assert measures.envelope_db(target, match) == pytest.approx(6.02, abs=0.01)
    assert measures.spectral_convergence(target, match) == pytest.approx(0.5, abs=1e-4)
    # The paper's norm is over 247 frames of 513 bins, divided by the frames.
    assert measures.lsd(target, match) == pytest.approx(6.02 * np.sqrt(513 / 247), abs=0.01)
