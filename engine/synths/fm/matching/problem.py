"""One target for the `fm` synth."""

import numpy as np

from ....arrays import Array
from ....audio.sound import Sound
from ....fit.losses.match import WINDOW_S, MatchLoss
from ....fit.problem import Draft, Problem
from ....fit.task import Task
from ....patch.table import LENGTH, PITCH
from .. import table
from .objective import Objective
from .settings import LOW_NOTE
from .swings import gate_hz


class FmProblem(Problem):
    """The search goes by the `rough` objective, and its last steps by the `exact` one."""

    def __init__(self, task: Task) -> None:
        super().__init__(table.FM_TABLE, task)
        analysis, self.free = task.analysis, ~self.locked
        self.sound = analysis.drifting.resampled(analysis.sound.rate_hz)
        self._loss = MatchLoss(analysis.sound)
        self.exact = Objective(self.sound, self.free, MatchLoss(self.sound), rough=False)
        # A shorter window follows swings and the gater, where the note is high enough to bear it.
        is_low = analysis.partials.pitched and analysis.note < LOW_NOTE
        loss = MatchLoss(self.sound, overlap=2, window_s=WINDOW_S if is_low else WINDOW_S / 2)
        self.rough = Objective(self.sound, self.free, loss, rough=True)
        self.held = (
            np.array(task.start_from.values) if task.start_from else table.FM_TABLE.defaults()
        )
        for place, value in ((PITCH, analysis.note), (LENGTH, self.sound.duration_s)):
            if self.free[place] or not task.start_from:
                self.held[place] = value
            self.free[place] = False
        self.gated_hz = gate_hz(self.sound)

    def evaluate(self, knobs: Array) -> Draft:
        played = Sound(self.exact.sound(np.array(self.patch(knobs).values)), self.sound.rate_hz)
        return Draft(self._loss(self.task.analysis.comparable(played)), knobs)

    def describe(self, knobs: Array) -> str:
        on = knobs[list(table.LEVELS)] > 0
        words = [" + ".join(np.array(table.WAVES)[on]) or "silence"]
        words += ["modulated"] * bool(knobs[list(table.DEPTHS)][on].any())
        return ", ".join(words + ["gated"] * bool(knobs[table.GATE]))
