"""What the search changes: a voice, then the key's time down and the fine tuning, as int16."""

import numpy as np

from ....arrays import Array
from ....patch import table
from .. import layout
from ..envelopes import TICKS_PER_S
from ..layout import KNOBS
from ..voice import HIGHEST, PLACES, values_of

# The hold is in ticks.
HOLD, TUNING = len(KNOBS), len(KNOBS) + 1
TUNINGS_PER_ST = 200
LOWS = np.array([*[0] * len(KNOBS), 4, 1 - TUNINGS_PER_ST // 2], dtype=np.int16)
HIGHS = np.array([*HIGHEST, 30_000, TUNINGS_PER_ST // 2 - 1], dtype=np.int16)
# The genes that move the pitch.
MOTION = np.array([
    *range(layout.PITCH_ENVELOPE, layout.ALGORITHM), layout.LFO_SPEED, layout.LFO_DELAY,
    layout.LFO_PITCH_DEPTH, layout.LFO_SYNC, layout.LFO_WAVE, layout.LFO_PITCH_RANGE, TUNING,
])  # fmt: skip
# Where each gene stands among a patch's knobs.
GENE_PLACES = np.array([*PLACES, table.HOLD, table.PITCH])


def genes_of(voice: Array, note: float, hold_s: float) -> Array:
    tail = [min(hold_s * TICKS_PER_S, HIGHS[HOLD]), (note - round(note)) * TUNINGS_PER_ST]
    return np.clip(np.append(voice, np.round(tail)), LOWS, HIGHS).astype(np.int16)


def values_from(genes: Array, key: int) -> Array:
    """A patch's values, with the length and the gain at their defaults."""
    values = values_of(genes[:HOLD])
    values[table.HOLD] = round(genes[HOLD] / TICKS_PER_S, 3)
    values[table.PITCH] = round(key + genes[TUNING] / TUNINGS_PER_ST, 3)
    return values
