"""The `fm` estimator: the paper's 16 classes a knob, and its one-second sounds (section IV)."""

import numpy as np
import torch
from torch import Tensor

from ...engine.arrays import Array
from ...engine.audio.analysis import Analysis
from ...engine.audio.frames import decibels, hann, power_at
from ...engine.audio.sound import Sound
from ...engine.patch.table import MATCHED_VELOCITY
from ...engine.synths.fm.table import WAVES
from ...engine.synths.synth import Key
from ..networks.classes import Choice, Classes, sampled
from ..networks.classifier import Classifier, Example
from ..training.reinforcement import classifier_setup
from ..training.setup import random_patches
from .network import FRAMES, ROWS, Network

RATE_HZ = 16_384
# The paper doesn't say when its key goes up.
PAPER_KEY = Key(note=69, velocity=MATCHED_VELOCITY, hold_s=0.75)
_FFT_SIZE, _FLOOR_DB, _CLASSES = 512, -100.0, 16
_SAMPLES, _HEAT = 96, 0.8
# A sound whose peak is outside these is brought to the nearer.
_USUAL_PEAKS = (0.02, 8.0)


def _even(knob: str, low: float, high: float) -> Choice:
    return Choice(knob, np.linspace(low, high, _CLASSES), ordered=True)


def _oscillator(wave: str) -> list[Choice]:
    notes_hz = 440 * 2 ** (np.arange(_CLASSES) / 12)
    return [
        _even(f"{wave}.level", 0.1, 100),
        Choice(f"{wave}.frequency", notes_hz, ordered=True),
        _even(f"{wave}.depth", 0, 1500),
        _even(f"{wave}.rate", 1, 30),
    ]


def stft_power(samples: Array) -> Array:
    """Of the first second at RATE_HZ, shape (64, 257)."""
    return power_at(samples, np.arange(FRAMES) * _FFT_SIZE // 2, hann(_FFT_SIZE))


class FmModel(Classifier):
    synth, sizes, rate_hz, heard_s = "fm", ROWS, RATE_HZ, 1.0
    velocity = PAPER_KEY.velocity
    classes = Classes([
        *(choice for wave in WAVES for choice in _oscillator(wave)),
        *(_even(f"amp.{stage}", 1, 1000) for stage in ("attack", "decay", "release")),
        _even("amp.sustain", 0.1, 100),
        _even("filter.cutoff", 200, 4000),
        _even("filter.resonance", 0.01, 10),
        _even("gate.rate", 0.5, 30),
    ])  # fmt: skip

    def __init__(self, size: str) -> None:
        super().__init__(size)
        self.network = Network(ROWS[size], self.classes)

    def features(self, sound: Sound, key: Key) -> Tensor:
        samples = sound.cut(0, self.heard_s).resampled(RATE_HZ).samples[:RATE_HZ]
        samples = np.pad(samples, (0, RATE_HZ - len(samples))) / np.float32(_excess(sound))
        if ROWS[self.size].raw:
            return torch.from_numpy(samples)
        levels_db = np.maximum(decibels(stft_power(samples)), _FLOOR_DB)
        return torch.from_numpy(levels_db / 25 + 2.5)

    def key_of(self, analysis: Analysis) -> Key:
        return PAPER_KEY

    def guess(self, analysis: Analysis) -> list[dict[str, float]]:
        """The likeliest patch, then samples. Their frequencies are in hertz, whatever the note."""
        random, guesses = np.random.default_rng(0), []
        (believed,) = self.beliefs([self.features(analysis.sound, PAPER_KEY)])
        for heat in np.linspace(0, 1, _SAMPLES) ** 0.3 * _HEAT:
            values = self.classes.values(sampled(believed, random, heat)).tolist()
            knobs = dict(zip(self.classes.knobs, values, strict=True))
            guesses.append(knobs | {"note.hold": PAPER_KEY.hold_s})
        return guesses

    def random_example(self, random: np.random.Generator) -> Example:
        return self.known_example(random_values(random), PAPER_KEY)


def random_values(random: np.random.Generator) -> Array:
    return FmModel.classes.values(random.integers(FmModel.classes.counts))


def _excess(sound: Sound) -> float:
    peak = max(float(np.abs(sound.samples).max()), 1e-9)
    return peak / float(np.clip(peak, *_USUAL_PEAKS))


FM_SETUP = classifier_setup(
    FmModel, random_patches(FmModel.random_example, 10**9), usual_size="conv6", keeps_patches=False
)
