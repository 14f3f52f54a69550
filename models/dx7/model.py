"""The DX7's estimator: its input, and how its classes become voices."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import scipy.fft
import torch
from torch import Tensor

from ...engine.arrays import Array
from ...engine.audio.analysis import Analysis
from ...engine.audio.frames import decibels, hann, mel_bank, power_at
from ...engine.audio.sound import Sound
from ...engine.errors import ModelError
from ...engine.patch.parameter import Parameter
from ...engine.synths.dx7 import layout
from ...engine.synths.dx7.cartridges import voices_in
from ...engine.synths.dx7.playback import NATIVE_RATE_HZ
from ...engine.synths.dx7.scaling import evened
from ...engine.synths.dx7.voice import HIGHEST, PLACES, values_of
from ...engine.synths.synth import Key
from ..networks.classes import Choice, Classes
from ..networks.classifier import Classifier, ClassifierNetwork, Example
from ..training.recipe import Recipe
from ..training.reward import FFT_SIZE, RATE_HZ
from ..training.setup import Patches
from .network import Network, Size
from .operator_network import OperatorNetwork, OperatorSize
from .spelling import in_usual_octave, respelled

SIZES = {
    "tiny": Size(32, 8, 2.0, (4, 8), 1, 1, 1, 16),
    "small": Size(128, 32, 2.0, (12, 32, 64, 64), 2, 1, 2, 128),
    "paper": Size(128, 345, 1.0, (32, 64, 128, 256, 512), 6, 6, 8, 2048, 0.3),
    "operators": OperatorSize(128, 32, 2.0, width=128, blocks=2, heads=4),
}
PAPER_KEY, PAPER_LENGTH_S = Key(note=60, velocity=85, hold_s=3.0), 4.0
_NUMERIC_CLASSES, _RANGE_DB = 25, 80.0
_WINDOW_LIMITS_S = (0.016, 0.15)
_NOTES, _VELOCITIES, _HOLDS_S = (33, 88), (50, 128), (0.3, 4.5)
_BEFORE_NOTE_OFF_S, _LEAST_HOLD_S = 0.03, 0.01
# Analysis can't tell on which key a voice was played, only the octaves that it may be in.
_OCTAVES_ST, _SAMPLES_AN_OCTAVE, _TEMPERATURE = (0, 12, -12), 64, 0.7


def _choice(knob: Parameter) -> Choice:
    if knob.high == 99:
        return Choice(knob.name, np.linspace(0, 99, _NUMERIC_CLASSES).round(), ordered=True)
    return Choice(knob.name, np.arange(knob.low, knob.high + 1), ordered=False)


@lru_cache(maxsize=4)
def _bank(size: int, rate_hz: float, mels: int) -> Array:
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    return mel_bank(hz, 20, RATE_HZ / 2, mels).T.astype(np.float32)


def _network(size: Size | OperatorSize, classes: Classes) -> ClassifierNetwork:
    return Network(size, classes) if isinstance(size, Size) else OperatorNetwork(size, classes)


class Dx7Model(Classifier):
    synth, sizes, rate_hz, input_s = "dx7", SIZES, NATIVE_RATE_HZ, PAPER_LENGTH_S
    velocity, network_type = PAPER_KEY.velocity, staticmethod(_network)
    classes = Classes([_choice(knob) for knob in layout.KNOBS])

    def features(self, sound: Sound, key: Key) -> Tensor:
        """Log mel frames, moved in pitch, note-off and level to where the paper's notes are."""
        size, ratio = self.size, 2 ** ((key.note - PAPER_KEY.note) / 12)
        released = size.frames // 4
        held, after = (np.arange(n) / n for n in (size.frames - released, released))
        times_s = np.append(
            np.minimum(
                PAPER_KEY.hold_s * held**size.crowding, max(key.hold_s - _BEFORE_NOTE_OFF_S, 0)
            ),
            key.hold_s + (PAPER_LENGTH_S - PAPER_KEY.hold_s) * after**size.crowding,
        )
        window_s = np.clip(FFT_SIZE / RATE_HZ / ratio, *_WINDOW_LIMITS_S)
        length = scipy.fft.next_fast_len(round(window_s * sound.rate_hz), real=True)
        power = power_at(sound.samples, (times_s * sound.rate_hz).astype(np.int64), hann(length))
        levels_db = decibels(power @ _bank(length, sound.rate_hz / ratio, size.mels))
        shares = np.maximum(levels_db - max(levels_db.max(), -200), -_RANGE_DB) / _RANGE_DB
        return torch.from_numpy(3 * shares + 2).half()

    def key_of(self, analysis: Analysis) -> Key:
        return Key(analysis.note, PAPER_KEY.velocity, max(analysis.note_offs_s[0], _LEAST_HOLD_S))

    def guess(self, analysis: Analysis) -> list[dict[str, float]]:
        """For each octave its answer and samples, made to play on the analysed note."""
        key, random, guesses = self.key_of(analysis), np.random.default_rng(0), []
        keys = [Key(key.note + shift, key.velocity, key.hold_s) for shift in _OCTAVES_ST]
        predictions = self.predict([self.features(analysis.sound, each) for each in keys])
        lows = np.array([knob.low for knob in layout.KNOBS])
        for shift, predicted in zip(_OCTAVES_ST, predictions, strict=True):
            samples = self.classes.samples(predicted, _SAMPLES_AN_OCTAVE - 1, _TEMPERATURE, random)
            for drawn in (self.classes.values(self.answer(predicted)), *samples):
                voice = in_usual_octave((drawn - lows).astype(np.uint8))
                voice = evened(
                    voice, int(PAPER_KEY.note), int(key.velocity), round(key.note) + shift
                )
                values = voice + lows
                values[layout.TRANSPOSE] = np.clip(values[layout.TRANSPOSE] + shift, -24, 24)
                guesses.append(self.classes.named(values))
        return guesses

    def voice_example(self, voice: Array) -> Example:
        """Half are played as in the paper, and the rest on some other key, for some other time."""
        random, key = np.random.default_rng(voice), PAPER_KEY
        if random.random() < 0.5:
            note, velocity = int(random.integers(*_NOTES)), int(random.integers(*_VELOCITIES))
            key = Key(note, velocity, min(random.uniform(*_HOLDS_S), PAPER_KEY.hold_s))
        voice = respelled(np.minimum(voice, HIGHEST), int(key.note), int(key.velocity))
        return self.known_example(values_of(voice)[PLACES].astype(np.int8), key)


def cartridge_patches(model: Dx7Model, recipe: Recipe, cartridges: Sequence[Path]) -> Patches:
    if not cartridges:
        raise ModelError("the dx7 estimator learns from real voices: give some with --cartridges")
    return Patches(model.voice_example, voices_in(cartridges)[: recipe.patches])
