"""The guard against a match that is far louder than its target, whatever a search has found."""

import math
from dataclasses import replace

import numpy as np

from ..audio.sound import Sound
from ..fit.result import Candidate
from ..patch.parameter import Parameter
from ..patch.patch import Patch
from .rendering import render

# Other phases can raise the peaks of a good match, so those have more room than its level.
MOST_LEVEL_DB, MOST_PEAK_DB = 6.0, 12.0
_LEVEL_WINDOW_S = 0.05


class LevelGuard:
    """It listens at the output's rate and in stereo, and so hears what a fit may not have."""

    def __init__(self, target: Sound, locks: tuple[str, ...]) -> None:
        self._length_s, self._locks = target.duration_s, locks
        self._window_s = min(_LEVEL_WINDOW_S, target.duration_s)
        self._level_db, self._peak_db = self._measured_db(target)
        self._checked: dict[Patch, Patch] = {}

    def checked(self, candidate: Candidate) -> Candidate:
        """Turned down if need be, unless its level is locked. It keeps the loss that ranked it."""
        patch = candidate.patch
        if patch not in self._checked:
            knobs = _level_knobs(patch)
            is_locked = (patch.table.select(self._locks) & patch.table.select(knobs)).any()
            excess_db = 0.0 if is_locked else self._excess_db(candidate)
            lowered = {knob: _lowered(patch.table[knob], patch[knob], excess_db) for knob in knobs}
            self._checked[patch] = patch.changed(lowered) if excess_db else patch
        return replace(candidate, patch=self._checked[patch])

    def _excess_db(self, candidate: Candidate) -> float:
        """Of a phrase, the hardest note is played alone."""
        patch, length_s = candidate.patch, self._length_s
        if note := max(candidate.notes, key=lambda n: (n.velocity, n.hold_s), default=None):
            played = render(
                patch, note=note.note, velocity=note.velocity, hold_s=note.hold_s,
                length_s=min(length_s, note.hold_s + _LEVEL_WINDOW_S), stereo=True,
            )  # fmt: skip
        else:
            played = render(patch, stereo=True)
        level_db, peak_db = self._measured_db(played)
        louder_db = level_db - self._level_db
        return max(louder_db * (louder_db > MOST_LEVEL_DB), peak_db - self._peak_db - MOST_PEAK_DB)

    def _measured_db(self, sound: Sound) -> tuple[float, float]:
        """The level of its loudest moment, and its peak."""
        power = np.square(sound.channels.T, dtype=np.float64, order="C")
        size = min(max(round(self._window_s * sound.rate_hz), 1), power.shape[1])
        energy = np.append(0, power.mean(axis=0).cumsum())
        loudest = (energy[size:] - energy[:-size]).max() / size
        return 10 * math.log10(loudest + 1e-30), 10 * math.log10(power.max() + 1e-30)


def _level_knobs(patch: Patch) -> list[str]:
    if "output.gain" in patch.table:
        return ["output.gain"]
    return [knob.name for knob in patch.table.parameters if knob.name.endswith(".level")]


def _lowered(knob: Parameter, value: float, by_db: float) -> float:
    return knob.clamped(value - by_db if knob.unit == "dB" else value * 10 ** (-by_db / 20))
