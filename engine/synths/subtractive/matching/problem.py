"""One sound's workbench: its losses and cells, and the limits that every proposal keeps to."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....arrays import Array
from ....audio.analysis import FIT_RATES_HZ, Analysis
from ....audio.note_off import STEP_S
from ....audio.units import note_to_hz
from ....fit.descent import Descent
from ....fit.losses.match import MatchLoss
from ....fit.space import Space
from ....patch.table import HOLD, LENGTH, PITCH, Table
from .. import layout as at
from ..modules.noise.kernel import BANDS
from ..modules.oscillators.kernel import interval_st
from ..modules.oscillators.wavetables import BARS
from ..signal_path import render_knobs
from ..table import NOISE_BANDS_HZ, PROFILE_HARMONICS, SINGLE_HARMONICS, SUBTRACTIVE_TABLE
from .cells import Cells, cut_cells, in_room
from .levelling import levelled
from .sketch import descend_sketch
from .spectrum import Picture
from .switches import UNSKETCHED, movable, whole_space

SILENT_BAR_DB = SUBTRACTIVE_TABLE["osc1.harmonics.1"].low
_TUNING = SUBTRACTIVE_TABLE.select(
    [
        "note.pitch",
        "osc2.tune",
        "osc2.fine",
        "osc3.tune",
        "osc3.fine",
        "osc2.phase",
        "osc3.phase",
        "pitch",
        "lfo.pitch",
    ]
)
_HEADROOM_DB = 6.0
# The lowest harmonic that each bar moves: one that is interpolated reaches to the bar before it.
LOWEST_REACHED = np.insert(PROFILE_HARMONICS[:-1], SINGLE_HARMONICS, SINGLE_HARMONICS)


@dataclass(frozen=True, eq=False)
class Draft:
    """Flat knobs and their cost. Sketch costs compare only between drafts of one tuning."""

    cost: float
    knobs: Array


class Bench:
    """`held` gives the values of the knobs that are true in `locked`, a mask over `table`."""

    def __init__(
        self,
        table: Table,
        analysis: Analysis,
        locked: Array | None = None,
        held: Array | None = None,
    ) -> None:
        self.table, self.analysis = table, analysis
        self.space = whole_space(table, dies_away=analysis.dies_away)
        self.free = np.zeros(len(at.DEFAULT_KNOBS), dtype=bool)
        self.free[at.places(table)] = True if locked is None else ~locked
        self.held = at.DEFAULT_KNOBS if held is None else held
        self._pictures: dict[int, Picture] = {}
        self._cells: dict[bytes, Cells] = {}

    @cached_property
    def match_loss(self) -> MatchLoss:
        return MatchLoss(self.analysis.sound)

    def can_set(self, *places: int) -> bool:
        return bool(self.free[list(places)].all())

    def plain(self, note: float) -> Array:
        """The default patch at the sound's pitch, length, note-off and level."""
        knobs, analysis = at.DEFAULT_KNOBS.copy(), self.analysis
        knobs[PITCH], knobs[LENGTH] = note, analysis.sound.duration_s
        knobs[HOLD] = analysis.note_offs_s[0]
        knobs[at.GAIN] = round(20 * math.log10(analysis.peak) + _HEADROOM_DB)
        return self.allowed(knobs)

    def allowed(self, knobs: Array) -> Array:
        """A copy in range, with locked knobs in place and no treble that the source didn't have."""
        knobs = np.where(self.beyond_source(knobs), SILENT_BAR_DB, knobs)
        places = self.space.places
        knobs[places] = np.clip(knobs[places], self.space.lows, self.space.highs)
        return np.where(self.free, knobs, self.held)

    def beyond_source(self, knobs: Array) -> Array:
        """A mask of the bars that set only frequencies above the source's bandwidth."""
        mask, top_hz = np.zeros(len(knobs), dtype=bool), self.analysis.bandwidth_hz
        if top_hz > 0.45 * FIT_RATES_HZ[-1]:
            return mask
        for index, first in enumerate(at.PROFILE):
            root_hz = note_to_hz(knobs[PITCH] + interval_st(knobs, index))
            mask[first : first + BARS] = root_hz * LOWEST_REACHED > top_hz
        mask[at.NOISE_BANDS + 1 : at.NOISE_BANDS + BANDS] = NOISE_BANDS_HZ[:-1] > top_hz
        return mask

    def free_in(self, knobs: Array) -> Array:
        free = self.free & movable(knobs) & ~self.beyond_source(knobs)
        # A note-off that isn't heard would only be misused as one more bend in a decay.
        free[HOLD] &= knobs[HOLD] < knobs[LENGTH] - STEP_S
        return free

    def space_for(self, knobs: Array, frozen: Array | None = None) -> Space:
        free = self.free_in(knobs)
        return self.space.only(free if frozen is None else free & ~frozen)

    def picture(self, note: float) -> Picture:
        key = round(note - self.analysis.note)
        if key not in self._pictures:
            self._pictures[key] = Picture(self.analysis, self.analysis.note + key)
        return self._pictures[key]

    def cells(self, knobs: Array) -> Cells:
        vibrato = knobs[[at.LFO_RATE, at.LFO_PHASE, at.LFO_FADE]] * (knobs[at.LFO_PITCH] != 0)
        key = knobs[_TUNING].tobytes() + np.abs(vibrato).tobytes()
        if key not in self._cells:
            self._cells[key] = cut_cells(self.picture(knobs[PITCH]), knobs)
        if knobs[at.REVERB_MIX]:
            # Never quite all wet: the first row would have nothing in it.
            mix = min(knobs[at.REVERB_MIX] / 100, 0.98)
            return in_room(self._cells[key], mix, knobs[at.REVERB_DECAY] / 1000)
        return self._cells[key]

    def levelled(self, knobs: Array, frozen: Array | None = None) -> Array:
        knobs = self.allowed(knobs)
        free = self.free_in(knobs)
        return levelled(self.cells(knobs), knobs, free if frozen is None else free & ~frozen)

    def sketched(
        self, knobs: Array, steps: int, pace: float = 1.5, frozen: Array | None = None
    ) -> Draft:
        """Descend on the closed form."""
        knobs = self.allowed(knobs)
        still = UNSKETCHED.copy() if frozen is None else UNSKETCHED | frozen
        still[[at.LFO_RATE, at.LFO_PHASE, at.LFO_FADE]] |= knobs[at.LFO_PITCH] != 0
        space = self.space_for(knobs, still)
        return Draft(*descend_sketch(self.cells(knobs), space, knobs, steps, pace))

    def render(self, knobs: Array) -> Array:
        sound = self.analysis.sound
        return render_knobs(knobs, len(sound.samples), sound.rate_hz)[0]

    def heard(self, knobs: Array) -> Draft:
        """The real loss of the rendered sound."""
        return Draft(self.match_loss(self.render(knobs)), knobs)

    def descent(
        self, knobs: Array, steps: int, pace: float, frozen: Array | None = None
    ) -> Descent:
        """A descent on the rendered sound, not yet begun."""
        sound, loss = self.analysis.sound, self.match_loss

        def objective(knobs: Array) -> tuple[float, Array]:
            rendered, backward = render_knobs(knobs, len(sound.samples), sound.rate_hz)
            value, d_rendered = loss.with_gradient(rendered)
            return value, backward(d_rendered)

        return Descent(objective, self.space_for(knobs, frozen), knobs, steps, pace)
