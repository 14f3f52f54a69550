"""How descent treats each knob, and which knobs it may move in a given patch."""

from functools import cache

import numpy as np

from ....arrays import Array
from ....fit.space import Habit, Space, space_of
from ....patch.parameter import Parameter
from ....patch.table import Table
from .. import layout as at
from ..modules.oscillators.kernel import interval_st
from ..table import SUBTRACTIVE_TABLE

# The pulls are what make a patch plain: they leave a knob that doesn't matter at its default,
# and make the filter, which is nearly free, do a job before the drawn harmonics do.
_ORDINARY = Habit(step=0.02, pull=0.002)
_HABITS = {
    "level": Habit(0.015),
    "shape": Habit(0.02, 0.002),
    "delay": Habit(0.02, 0.01),
    "hold": Habit(0.02, 0.005),
    "attack": Habit(0.02, 0.001),
    "decay": Habit(0.012, 0.001),
    "release": Habit(0.012, 0.002),
    "sustain": Habit(0.015),
    "cutoff": Habit(0.012),
    "tone": Habit(0.012, 0.001),
    "envelope": Habit(0.012, 0.004),
    "sweep": Habit(0.012, 0.004),
    "resonance": Habit(0.02, 0.015),
    "harmonics": Habit(0.012, 0.0012, tie=0.001, tie_back=2),
    "bands": Habit(0.012, 0.0005, tie=0.002),
    "tune": Habit(0.00005),
    "fine": Habit(0.002),
    "phase": Habit(0.002),
    "noise.release": Habit(0.012, 0.02),
    "note.pitch": Habit(0.00008),
    "note.hold": Habit(0.0006),
    "phase.start": Habit(0.002),
    "phase.harmonics": Habit(0.03, 0.0003),
    "unison.detune": Habit(0.002),
    "unison.blend": Habit(0.004, 0.3),
    "pitch.amount": Habit(0.005),
    "pitch.decay": Habit(0.006),
    "lfo.rate": Habit(0.0005),
    "lfo.phase": Habit(0.02),
    "lfo.pitch": Habit(0.006),
    "lfo.level": Habit(0.02, 0.02),
    "lfo.cutoff": Habit(0.01, 0.02),
    "chorus.delay": Habit(0.002),
    "chorus.rate": Habit(0.002),
    "chorus.depth": Habit(0.004),
}
_DYING_PULL = 0.2
mask_of = SUBTRACTIVE_TABLE.select
# What one note can't reveal keeps its musical default.
_UNHEARD = mask_of(["note.length", "filter.key_track", "velocity", "output", "unison.voices"])
# The sketch knows nothing of these; analysis and the rendered sound settle them.
UNSKETCHED = mask_of(
    [
        *("note.pitch", "osc2.tune", "osc2.fine", "osc3.tune", "osc3.fine", "lfo.pitch"),
        *("osc2.phase", "osc3.phase", "phase", "unison", "pitch", "chorus", "reverb"),
    ]
)
MODULE_MASKS = {module.name: mask_of([module.name]) for module in SUBTRACTIVE_TABLE.modules}
SWEEP_MASK = MODULE_MASKS["filter"] & ~mask_of(
    ["filter.cutoff", "filter.resonance", "filter.key_track"]
)
PROFILES_MASK = mask_of([f"osc{number}.harmonics" for number in (1, 2, 3)])
# The knobs of an envelope that do nothing once its sustain is full.
DECAY_KNOBS = np.array([at.PEAK_HOLD, at.DECAY, at.SUSTAIN, at.DECAY_CURVE])
_SWITCHES = {
    module.name: ([at.at(name) for name, _ in module.off_at], [value for _, value in module.off_at])
    for module in SUBTRACTIVE_TABLE.modules
    if module.off_at
}
OPTIONAL_MODULES = tuple(_SWITCHES)


def _habit(parameter: Parameter) -> Habit:
    name = parameter.series or parameter.name
    habit = _HABITS.get(name, _HABITS.get(name.split(".")[1], _ORDINARY))
    is_first = parameter.series and int(parameter.name.rsplit(".", 1)[1]) <= habit.tie_back
    return habit._replace(tie=0.0) if is_first else habit


@cache
def whole_space(table: Table, *, dies_away: bool) -> Space:
    habits = [_habit(parameter) for parameter in table.parameters]
    space = space_of(table.parameters, at.places(table), habits)
    # A note that was dying away should go on dying if it is held for longer.
    sustains = np.isin(space.places, np.add(at.ENVELOPE, at.SUSTAIN)) & dies_away
    space.rests[sustains], space.pulls[sustains] = 0, _DYING_PULL
    return space


def is_on(knobs: Array, module: str) -> bool:
    if module not in _SWITCHES:
        return True
    places, off_values = _SWITCHES[module]
    return any(knobs[place] != value for place, value in zip(places, off_values, strict=True))


def modules_on(knobs: Array) -> tuple[str, ...]:
    return tuple(module for module in OPTIONAL_MODULES if is_on(knobs, module))


def turned_off(knobs: Array, module: str) -> Array:
    """A copy with the module off and its knobs neutral."""
    neutral = np.where(MODULE_MASKS[module], at.DEFAULT_KNOBS, knobs)
    places, off_values = _SWITCHES.get(module, ([], []))
    neutral[places] = off_values
    return neutral


def movable(knobs: Array) -> Array:
    """A mask of the knobs that are heard in this patch. What is exactly off or in tune stays so."""
    mask = ~_UNHEARD
    for module in OPTIONAL_MODULES:
        if not is_on(knobs, module):
            mask &= ~MODULE_MASKS[module]
    if not knobs[MODULE_MASKS["phase"]].any():
        mask &= ~MODULE_MASKS["phase"]
    if not knobs[at.SWEEP]:
        mask &= ~SWEEP_MASK
    for first in at.ENVELOPE:
        mask[first + DECAY_KNOBS] &= knobs[first + at.SUSTAIN] < 100
    for place in at.TUNE.values():
        mask[place] &= knobs[place] != round(knobs[place])
    for place in (*at.FINE.values(), at.LFO_PITCH, at.LFO_LEVEL, at.LFO_CUTOFF):
        mask[place] &= knobs[place] != 0
    for index, place in at.LEAD.items():
        mask[place] &= interval_st(knobs, index) != 0
    return mask
