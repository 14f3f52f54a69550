"""The tuned numbers of a subtractive match. Priors and costs are beside each module's knobs."""

from typing import NamedTuple

from ....fit.descent import Round


class Budget(NamedTuple):
    starts: int
    tries: int
    evolved: int
    evolve_rounds: int
    wide: bool
    rounds: tuple[Round, ...]


BUDGETS = {
    "normal": Budget(6, 3, 4, 5, False, (Round(4, 22, 1.0), Round(2, 70, 1.2))),
    "deep": Budget(16, 5, 8, 16, True, (Round(8, 40, 1.0), Round(4, 80, 1.3), Round(2, 200, 1.2))),
}
SKETCH_STEPS, REFIT_STEPS, ROOM_STEPS = 130, 50, 60
HEADROOM_DB = 6.0
# A close match has a loss near 2, and at this one no difference can be heard.
INAUDIBLE_LOSS = 1.2
# What the loss may rise by without a filter sweep, a frill, and knobs that go back to neutral.
SWEEP_COST, FRILL_COST, NEUTRAL_COST = 0.025, 0.012, 0.004
# The pull to no sustain on a note that is dying away.
DYING_PULL = 0.2
