"""The measures of SynthRL (Shin and Lee 2025), section 3.4, and the reward made of them."""

from functools import cache

import numpy as np
from torchaudio.functional import create_dct, melscale_fbanks

from ...engine.arrays import Array
from ...engine.audio.analysis import FLOOR_DB
from ...engine.audio.frames import decibels, hann, power_at
from ...engine.audio.measures import aligned
from ...engine.audio.sound import Sound

RATE_HZ, FFT_SIZE, MELS = 22_050, 1024, 128
_HOP, _MFCC_RANGE_DB = 256, 80.0
_WEIGHTS = {"spectrogram_mae": 0.27, "spectral_convergence": 0.7, "mfcc13_mae": 0.03}
_MOST_REWARD = 10.0


@cache
def _cepstrum() -> tuple[Array, Array]:
    bank = melscale_fbanks(FFT_SIZE // 2 + 1, 0, RATE_HZ / 2, MELS, RATE_HZ, "slaney", "slaney")
    return bank.numpy(), create_dct(40, MELS, "ortho").numpy()


def synthrl_measures(target: Sound, match: Sound) -> dict[str, float]:
    """Lower is closer. The match is first given the target's energy, as a patch's gain would."""
    a, b = (
        power_at(samples, np.arange(0, len(samples), _HOP), hann(FFT_SIZE))
        for samples in aligned(target, match, RATE_HZ)
    )
    a /= max(a.max(), 1e-20)
    b *= a.sum() / max(b.sum(), 1e-20)
    floor, (bank, cosines) = np.float32(10 ** (FLOOR_DB / 10)), _cepstrum()
    theirs, ours = decibels(a @ bank), decibels(b @ bank)
    quietest_db = theirs.max() - _MFCC_RANGE_DB
    gaps = np.abs((np.maximum(theirs, quietest_db) - np.maximum(ours, quietest_db)) @ cosines)
    error = np.square(np.sqrt(a) - np.sqrt(b)).sum() / max(a.sum(), 1e-20)
    return {
        "spectrogram_mae": float(np.abs(np.log10((a + floor) / (b + floor))).mean() / 2),
        "spectral_convergence": float(np.sqrt(error)),
        "mfcc13_mae": float(gaps[:, :13].mean()),
        "mfcc40_mae": float(gaps.mean()),
    }


def distance(target: Sound, match: Sound) -> float:
    measures = synthrl_measures(target, match)
    return sum(weight * measures[name] for name, weight in _WEIGHTS.items())


def reward(target: Sound, match: Sound) -> float:
    """Equation 5."""
    return 1 / max(distance(target, match), 1 / _MOST_REWARD)
