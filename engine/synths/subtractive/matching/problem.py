"""One target for the subtractive synth: its losses, and the limits that every draft keeps to."""

import math
from functools import cached_property

import numpy as np

from ....arrays import Array
from ....audio.analysis import FIT_RATES_HZ
from ....audio.note_off import STEP_S
from ....audio.units import note_to_hz
from ....dsp.noise import BANDS_HZ
from ....fit.descent import Descent
from ....fit.losses.match import MatchLoss
from ....fit.problem import Draft, Problem
from ....fit.space import Space
from ....fit.task import Task
from ....patch.patch import Patch
from ....patch.table import HOLD, LENGTH, PITCH, Table
from .. import layout
from ..layout import LFO, NOISE, OUTPUT, REVERB, UNISON
from ..modules.noise.kernel import BANDS
from ..modules.oscillators.kernel import interval_st
from ..modules.oscillators.knobs import PROFILE_HARMONICS, SINGLE_HARMONICS
from ..modules.oscillators.wavetables import BARS
from ..signal_path import render_knobs
from ..table import SUBTRACTIVE_TABLE
from .cells import Cells, cut_cells, in_room
from .construction import MODULE_COSTS, construction, sweep_cost
from .levelling import levelled
from .settings import HEADROOM_DB, INAUDIBLE_LOSS
from .sketch import descend_sketch
from .spectrum import TargetSpectrum
from .switches import UNSKETCHED, modules_on, movable, whole_space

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
# The lowest harmonic that each bar moves: one that is interpolated reaches to the bar before it.
LOWEST_REACHED = np.insert(PROFILE_HARMONICS[:-1], SINGLE_HARMONICS, SINGLE_HARMONICS)


class SubtractiveProblem(Problem):
    """Drafts hold the flat knobs of `subtractive`, of which `table` may have only some."""

    inaudible_loss = INAUDIBLE_LOSS

    def __init__(self, table: Table, task: Task) -> None:
        super().__init__(table, task)
        analysis, own = task.analysis, task.start_from
        self.space = whole_space(table, dies_away=analysis.dies_away)
        self.free = np.zeros(len(layout.DEFAULT_KNOBS), dtype=bool)
        self.free[layout.places(table)] = ~self.locked
        self.held = layout.DEFAULT_KNOBS if own is None else layout.flat_knobs(own)
        self._spectra: dict[int, TargetSpectrum] = {}
        self._cells: dict[bytes, Cells] = {}

    @cached_property
    def match_loss(self) -> MatchLoss:
        return MatchLoss(self.analysis.sound)

    def can_set(self, *places: int) -> bool:
        return bool(self.free[list(places)].all())

    def plain(self, note: float) -> Array:
        """The default patch at the sound's pitch, length, note-off and level."""
        knobs, analysis = layout.DEFAULT_KNOBS.copy(), self.analysis
        knobs[PITCH], knobs[LENGTH] = note, analysis.sound.duration_s
        knobs[HOLD] = analysis.note_offs_s[0]
        knobs[OUTPUT.gain] = round(20 * math.log10(analysis.peak) + HEADROOM_DB)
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
        for index, first in enumerate(layout.PROFILE):
            root_hz = note_to_hz(knobs[PITCH] + interval_st(knobs, index))
            mask[first : first + BARS] = root_hz * LOWEST_REACHED > top_hz
        mask[NOISE.bands + 1 : NOISE.bands + BANDS] = BANDS_HZ[:-1] > top_hz
        return mask

    def free_in(self, knobs: Array) -> Array:
        free = self.free & movable(knobs) & ~self.beyond_source(knobs)
        # A note-off that isn't heard would only be misused as one more bend in a decay.
        free[HOLD] &= knobs[HOLD] < knobs[LENGTH] - STEP_S
        return free

    def space_for(self, knobs: Array, frozen: Array | None = None) -> Space:
        free = self.free_in(knobs)
        return self.space.only(free if frozen is None else free & ~frozen)

    def spectrum(self, note: float) -> TargetSpectrum:
        key = round(note - self.analysis.note)
        if key not in self._spectra:
            self._spectra[key] = TargetSpectrum(self.analysis, self.analysis.note + key)
        return self._spectra[key]

    def cells(self, knobs: Array) -> Cells:
        vibrato = knobs[[LFO.rate, LFO.phase, LFO.fade]] * (knobs[LFO.pitch] != 0)
        key = knobs[_TUNING].tobytes() + np.abs(vibrato).tobytes()
        if key not in self._cells:
            self._cells[key] = cut_cells(self.spectrum(knobs[PITCH]), knobs)
        if knobs[REVERB.mix]:
            # Never quite all wet: the first row would have nothing in it.
            mix = min(knobs[REVERB.mix] / 100, 0.98)
            return in_room(self._cells[key], mix, knobs[REVERB.decay] / 1000)
        return self._cells[key]

    def levelled(self, knobs: Array, frozen: Array | None = None) -> Array:
        knobs = self.allowed(knobs)
        free = self.free_in(knobs)
        return levelled(self.cells(knobs), knobs, free if frozen is None else free & ~frozen)

    def fit_sketch(
        self, knobs: Array, steps: int, pace: float = 1.5, frozen: Array | None = None
    ) -> Draft:
        """Descend on the closed form, whose losses compare only within one tuning."""
        knobs = self.allowed(knobs)
        still = UNSKETCHED.copy() if frozen is None else UNSKETCHED | frozen
        still[[LFO.rate, LFO.phase, LFO.fade]] |= knobs[LFO.pitch] != 0
        space = self.space_for(knobs, still)
        return Draft(*descend_sketch(self.cells(knobs), space, knobs, steps, pace))

    def render(self, knobs: Array) -> Array:
        sound = self.analysis.sound
        return render_knobs(knobs, len(sound.samples), sound.rate_hz)[0]

    def evaluate(self, knobs: Array) -> Draft:
        return Draft(self.match_loss(self.render(knobs)), knobs)

    def penalty(self, knobs: Array) -> float:
        return sum(MODULE_COSTS[module] for module in modules_on(knobs)) + sweep_cost(knobs)

    def describe(self, knobs: Array) -> str:
        return construction(knobs)

    def is_always_offered(self, knobs: Array) -> bool:
        # A stack can't beat exactly as the target does, so it loses, yet may sound nearest.
        return bool(knobs[UNISON.voices] > 1)

    def patch(self, knobs: Array) -> Patch:
        return super().patch(knobs[layout.places(self.table)])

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
