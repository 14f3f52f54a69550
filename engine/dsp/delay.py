"""A delay line with feedback, whose every repeat passes a one-pole low-pass."""

import numpy as np

from ..arrays import Array
from ..kernel import kernel

_INAUDIBLE = 1e-20


@kernel
def delay_line(
    signal: Array, delays: tuple[int, int], feedback: float, pole: float, line: Array, written: int
) -> Array:
    """The repeats of `signal`. The ring `line` has had `written` samples, and gets these too.

    The delay, in samples, fades from the first of `delays` to the second.
    """
    out, size = np.empty(len(signal), dtype=np.float32), len(line)
    place, old, new = written % size, (written - delays[0]) % size, (written - delays[1]) % size
    low = float(line[place - 1])
    for i in range(len(signal)):
        out[i] = line[old] + (line[new] - line[old]) * (i / len(signal))
        low += (1 - pole) * (signal[i] + feedback * out[i] - low)
        line[place] = low = low if abs(low) > _INAUDIBLE else 0.0  # Denormals are slow.
        place = place + 1 if place + 1 < size else 0
        old = old + 1 if old + 1 < size else 0
        new = new + 1 if new + 1 < size else 0
    return out
