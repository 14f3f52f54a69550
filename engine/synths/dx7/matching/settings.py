"""The tuned numbers of a DX7 match."""

from typing import NamedTuple

from ....fit.evolution import Round
from ....fit.losses.match import Weights


class Detail(NamedTuple):
    """How closely a loss listens. A `stride` of 0 is the least that the target needs."""

    frames: int
    stride: int


ROUGHEST, FINEST = Detail(8, 6), Detail(48, 0)
BUILT_STARTS = {"instant": 96, "normal": 400, "deep": 1500}
ROUNDS = {
    "instant": (),
    "normal": (
        (Round(40, 240), ROUGHEST),
        (Round(14, 720), Detail(12, 6)),
        (Round(6, 4320, restarts=3), Detail(18, 6)),
        (Round(2, 3600), Detail(28, 3)),
        (Round(2, 480), FINEST),
    ),
    "deep": (
        (Round(96, 360), ROUGHEST),
        (Round(32, 1080), Detail(12, 6)),
        (Round(10, 8640, restarts=5), Detail(20, 6)),
        (Round(4, 5760, restarts=1), Detail(32, 3)),
        (Round(2, 1440), Detail(64, 0)),
    ),
}
# A match that starts from a voice skips the first rounds, and has few islands.
SKIPPED_ROUNDS, OWN_ISLANDS = 2, 4
FINALISTS, MOST_BORROWED = 5, 12_000
# The share of the starts that take the pitch motion found by analysis.
MOVING_SHARE = 0.8
# A loss of at most this many frames is a glance: at a high note, it has a short window.
GLANCE_FRAMES, HIGH_NOTE, BRIGHT_HZ = 12, 55, 10_000

WEIGHTS = Weights(convergence=6.0, detail=2.0, bands=0.2, level=0.06)
# Each voice is heard at its best gain, so one could fade to where no gain brings it back.
FAINT_PEAK, FAINTNESS_COST = 0.2, 0.1
# What makes a voice harder to play or to understand.
FIXED_COST, FINE_COST, SWELL_COST, LFO_COST = 0.012, 0.003, 0.0005, 0.01
BEND_COST, HELD_BEND_COST = 0.005, 0.03
# What the loss may rise by when a part goes off, and when a knob goes to its default.
PART_COST, KNOB_COST = 0.012, 0.002
# How often each move is drawn, in the order of `moves`.
MOVE_ODDS = (12, 10, 5, 12, 5, 6, 10, 11, 6, 5, 2, 1, 3, 2, 3, 1.5, 3.5, 0.5)
