"""The tuned numbers of an `fm` match."""

from ....fit.evolution import Round

ROUNDS = {
    "instant": (),
    "normal": (Round(2, 200), Round(2, 320), Round(2, 400)),
    "deep": (Round(12, 480), Round(6, 960), Round(2, 2400), Round(2, 1200)),
}
# Rounds are sized for a sound of this many samples, and a longer one gets fewer tries.
USUAL_SAMPLES, LEAST_SHARE = 20_000, 0.3
BUILT_STARTS, SWINGS, FINALISTS = 24, 8, 2
DESCENT_STEPS, FINAL_PACE = 20, 0.3
# Below this note the search keeps the loss's long window, which resolves the harmonics.
LOW_NOTE = 48
# What the loss may rise by when a part goes off, and when a knob goes to its default.
PART_COST, KNOB_COST = 0.02, 0.002
# A mutation is the first of these whose bound lies above a uniform draw.
TAKE_SWING, TAKE_OSCILLATOR, TAKE_NEAR, TAKE_KNOB, SWAP, LEVEL, DETUNE, TAKE_SHARED = (
    0.16, 0.24, 0.54, 0.64, 0.71, 0.79, 0.91, 0.95,
)  # fmt: skip
# The least spread of a nudge, in octaves, and how many times wider the greatest is.
TUNING_NUDGE, SHARED_NUDGE = (0.003, 50), (0.01, 80)
