"""The measures of Masuda and Saito (2023), section V-E, beside the engine's own."""

from functools import cache

import numpy as np
import torch
from torchaudio.transforms import MFCC

from ...engine.arrays import Array
from ...engine.audio import measures
from ...engine.audio.frames import decibels, hann, power_at
from ...engine.audio.measures import PAPER_RATE_HZ, aligned
from ...engine.audio.sound import Sound
from ...engine.fit.losses.multiscale import MultiScaleLoss
from ...engine.kernel import kernel

MEASURED_S = 4.0
_SILENT_DB = 60.0
_LOUDNESS_SIZE, _LOUDNESS_HOP = 2048, PAPER_RATE_HZ // 50


def all_measures(target: Sound, match: Sound) -> dict[str, float]:
    """Every distance between the first four seconds of each. Lower is closer."""
    target, match = target.cut(0, MEASURED_S), match.cut(0, MEASURED_S)
    theirs, ours = aligned(target, match, PAPER_RATE_HZ)
    return {
        "lsd": measures.lsd(target, match),
        "sc": measures.spectral_convergence(target, match),
        "mel_db": measures.mel_db(target, match),
        "envelope_db": measures.envelope_db(target, match),
        "mcd": mel_cepstral_distortion(theirs, ours),
        "loudness_db": loudness_error_db(theirs, ours),
        "multiscale": MultiScaleLoss(theirs).with_gradient(ours)[0],
    }


@cache
def _mfcc() -> MFCC:
    spectrum = {"n_fft": 1024, "hop_length": 256, "n_mels": 128, "pad_mode": "constant"}
    return MFCC(PAPER_RATE_HZ, n_mfcc=20, melkwargs=spectrum)


def mel_cepstral_distortion(target: Array, match: Array) -> float:
    """The mean distance between time-warped MFCC frames, less silence and the level coefficient."""
    a, b = (_mfcc()(torch.from_numpy(_trimmed(x)))[1:].T for x in (target, match))
    return _warped_mean(torch.cdist(a.double(), b.double()).numpy())


def _trimmed(samples: Array) -> Array:
    audible = np.flatnonzero(np.abs(samples) >= np.abs(samples).max() * 10 ** (-_SILENT_DB / 20))
    return samples[audible[0] : audible[-1] + 1]


@kernel
def _warped_mean(distances: Array) -> float:
    """The mean distance along the cheapest path from corner to corner."""
    rows, columns = distances.shape
    totals, steps = np.full((rows + 1, columns + 1), np.inf), np.zeros((rows + 1, columns + 1))
    totals[0, 0] = 0
    for i in range(rows):
        for j in range(columns):
            best = (i, j)
            for before in ((i, j + 1), (i + 1, j)):
                best = before if totals[before] < totals[best] else best
            totals[i + 1, j + 1], steps[i + 1, j + 1] = (
                totals[best] + distances[i, j],
                steps[best] + 1,
            )
    return float(totals[rows, columns] / steps[rows, columns])


def a_weighting(hz: Array) -> Array:
    """Power gain by IEC 61672, 1 at 1 kHz."""
    square = hz**2
    poles = (square + 20.6**2) ** 2 * (square + 107.7**2) * (square + 737.9**2)
    return 10**0.2 * (12194**2 * square**2) ** 2 / (poles * (square + 12194**2) ** 2)


def loudness_error_db(target: Array, match: Array) -> float:
    """The mean gap between A-weighted levels, down to 60 dB below the target's highest."""
    centres = np.arange(0, len(target), _LOUDNESS_HOP)
    weights = a_weighting(np.fft.rfftfreq(_LOUDNESS_SIZE, 1 / PAPER_RATE_HZ))
    a, b = (decibels(power_at(x, centres, hann(_LOUDNESS_SIZE)) @ weights) for x in (target, match))
    floor_db = a.max() - _SILENT_DB
    return float(np.abs(np.maximum(a, floor_db) - np.maximum(b, floor_db)).mean())
