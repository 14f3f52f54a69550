"""One hit's workbench: its loss, and the limits that every proposal keeps to."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ....arrays import Array
from ....audio.analysis import FIT_RATES_HZ
from ....fit.descent import Descent
from ....fit.losses.match import MatchLoss
from ....fit.space import Habit, Space, space_of
from ....fit.task import Task
from ....patch.parameter import Parameter
from ....patch.table import HOLD, LENGTH, PITCH
from .. import layout as at
from ..envelopes import SIXTY_DB
from ..signal_path import render_knobs
from ..table import BANDS_HZ, DRUM_TABLE, LAYERS, OFF_DB

SILENT_BAND_DB = DRUM_TABLE["noise.bands.1"].low
MODULES = {module.name: DRUM_TABLE.select([module.name]) for module in DRUM_TABLE.modules}
MODULES["metal"] |= MODULES.pop("partials")
NOISE_KNOBS = DRUM_TABLE.select(LAYERS)
SINE_KNOBS = DRUM_TABLE.select([*at.SOURCE_NAMES[: at.FIRST_LAYER], "partials", "pitch"])
_SWITCHES = DRUM_TABLE.select(name for m in DRUM_TABLE.modules for name, _ in m.off_at)
_NEVER_MOVED = DRUM_TABLE.select(["note", "velocity", "click.bursts", "metal.tune"])

# By the knob's name within its module. Frequencies get their steps from how long they ring.
_HABITS = {
    "level": Habit(0.012),
    "gain": Habit(0.002),
    "delay": Habit(0.006, pull=0.02),
    "attack": Habit(0.025, pull=0.005),
    "hold": Habit(0.015, pull=0.02),
    "decay": Habit(0.007),
    "curve": Habit(0.015, pull=0.02),
    "sweep": Habit(0.002),
    "snap": Habit(0.005, pull=0.01),
    "snap_decay": Habit(0.008),
    "phase": Habit(0.015),
    "levels": Habit(0.007),
    "decays": Habit(0.012),
    "phases": Habit(0.025),
    "highpass": Habit(0.006),
    "lowpass": Habit(0.006),
    "resonance": Habit(0.005, pull=0.05),
    "damping": Habit(0.015, pull=0.02),
    "bands": Habit(0.01, tie=0.004),
    "spacing": Habit(0.002),
    "amount": Habit(0.008),
}
_CYCLES_A_STEP = 0.015


@dataclass(frozen=True, eq=False)
class Draft:
    loss: float
    knobs: Array


@cache
def _whole_space() -> Space:
    def habit(knob: Parameter) -> Habit:
        found = _HABITS.get(knob.name.split(".")[1], Habit(0.0))
        return found._replace(tie=0.0) if knob.name.endswith(".1") else found

    knobs = DRUM_TABLE.parameters
    return space_of(knobs, np.arange(len(knobs)), [habit(knob) for knob in knobs])


def is_on(knobs: Array, module: str) -> bool:
    if module == "drive":
        return bool(knobs[at.DRIVE] > 0)
    if module == "pitch":
        return any(is_on(knobs, name) for name in at.SOURCE_NAMES[: at.FIRST_LAYER])
    return module not in at.SOURCE_NAMES or bool(knobs[at.at(f"{module}.level")] > OFF_DB)


def without(knobs: Array, *modules: str) -> Array:
    """A copy with the modules off, and their other knobs at rest."""
    knobs = knobs.copy()
    for module in modules:
        knobs[MODULES[module]] = at.DEFAULT_KNOBS[MODULES[module]]
        if module in at.SOURCE_NAMES:
            knobs[at.at(f"{module}.level")] = OFF_DB
    return knobs


class Bench:
    """`silence` is a patch with every source off, at the sound's note, length and level."""

    def __init__(self, task: Task) -> None:
        analysis = task.analysis
        self.sound, self.loss = analysis.sound, MatchLoss(analysis.sound)
        self.free = ~task.locked
        self.held = np.array(task.start_from.values) if task.start_from else at.DEFAULT_KNOBS
        # A band reaches down to the band before it.
        self._beyond_source = np.zeros(len(DRUM_TABLE), dtype=bool)
        if analysis.bandwidth_hz <= 0.45 * FIT_RATES_HZ[-1]:
            for bars in at.LAYER_BANDS:
                above = BANDS_HZ[:-1] > analysis.bandwidth_hz
                self._beyond_source[bars + 1 : bars + at.BANDS] = above

        knobs = without(self.held, *at.SOURCE_NAMES, "pitch", "drive")
        if analysis.partials.pitched or task.note_is_given:
            knobs[PITCH] = analysis.note
        knobs[[HOLD, LENGTH]] = self.sound.duration_s
        knobs[at.GAIN] = round(20 * math.log10(analysis.peak))
        self.silence = np.where(self.free, knobs, self.held)
        self.silence[at.GAIN] = DRUM_TABLE["output.gain"].clamped(self.silence[at.GAIN])

    def allowed(self, knobs: Array) -> Array:
        """A copy in range, with locked knobs in place and no treble that the source didn't have."""
        space, silenced = _whole_space(), self._beyond_source & _in_use(knobs)
        knobs = np.clip(np.where(silenced, SILENT_BAND_DB, knobs), space.lows, space.highs)
        knobs = np.where(self.free, knobs, self.held)
        # A lock may have kept a module off, whose other knobs then go back to where they were.
        return np.where(_in_modules_on(knobs) | _SWITCHES, knobs, self.silence)

    def render(self, knobs: Array) -> Array:
        return render_knobs(knobs, len(self.sound.samples), self.sound.rate_hz)[0]

    def heard(self, knobs: Array) -> Draft:
        return Draft(self.loss(self.render(knobs)), knobs)

    def space_for(self, knobs: Array, among: Array | bool = True) -> Space:
        """The knobs, of those true in `among`, that are unlocked and make a difference."""
        space = _whole_space()
        steps = space.steps.copy()
        tones = np.array(at.SOURCES[: at.TONE_COUNT])
        partials = np.arange(at.PARTIALS)
        places = np.concatenate([tones + at.FREQUENCY, at.METAL_FREQUENCIES + partials])
        metal_ms = knobs[at.METAL + at.DECAY] * knobs[at.METAL_DECAYS + partials] / 100
        rings_s = np.concatenate([knobs[tones + at.DECAY], metal_ms]) / 1000 / SIXTY_DB
        cycles = knobs[places] * np.minimum(rings_s, self.sound.duration_s / 2)
        steps[places] = np.minimum(_CYCLES_A_STEP / cycles, 0.03) / space.skews[places]
        movable = self.free & among & _in_use(knobs) & ~_NEVER_MOVED & ~self._beyond_source
        return space._replace(steps=steps).only(movable)

    def descent(self, knobs: Array, steps: int, pace: float) -> Descent:
        """A descent on the rendered sound, not yet begun."""

        def objective(knobs: Array) -> tuple[float, Array]:
            rendered, backward = render_knobs(knobs, len(self.sound.samples), self.sound.rate_hz)
            loss, d_rendered = self.loss.with_gradient(rendered)
            return loss, backward(d_rendered)

        return Descent(objective, self.space_for(knobs), knobs, steps, pace)


def _in_modules_on(knobs: Array) -> Array:
    return np.any([mask for name, mask in MODULES.items() if is_on(knobs, name)], axis=0)


def _in_use(knobs: Array) -> Array:
    used = _in_modules_on(knobs)
    sounding = knobs[at.METAL_LEVELS : at.METAL_LEVELS + at.PARTIALS] > OFF_DB
    for series in (at.METAL_LEVELS, at.METAL_FREQUENCIES, at.METAL_DECAYS, at.METAL_PHASES):
        used[series : series + at.PARTIALS] &= sounding
    used[at.SPACING] &= knobs[at.BURSTS] > 1
    return used
