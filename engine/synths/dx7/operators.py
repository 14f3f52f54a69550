"""Six operators run over many short stretches of sound at once, for playing live and for searching.

Dexed's engine renders only whole notes. Here each stretch is a lane, and the loops run across
lanes, so that even feedback, which is serial in time, is vectorised.
"""

import numpy as np

from ...arrays import Array
from ...fast_math import F, rough_sine
from ...kernel import kernel
from . import layout
from .algorithms import CARRIERS, LOOP_SHARES, LOOPS, ROUTES
from .envelopes import ATTACK_MARKS
from .table import OPERATORS

# The cycles by which an amplitude of 1 turns a phase.
_MODULATION = F(2)
_SILENT = F(2**-13)


# The rows of an array of lanes. Phases are in turns; steps and slopes are by the sample. A gain
# stays between 0 and its ceiling. The first two of MEMORY are the feedback loop's last samples.
PHASE, STEP, GAIN, SLOPE, CEILING, MEMORY = range(6)
# Rows beside the operators' outputs: for a sum of several, and for no modulation.
_SUM, _NONE = OPERATORS, OPERATORS + 1


@kernel
def new_lanes(count: int) -> Array:
    return np.zeros((MEMORY + 1, OPERATORS, count), dtype=np.float32)


@kernel
def sharpen_attack(lanes: Array, op: int, lane: int, low_at: float, high_at: float) -> None:
    """An attack is far from straight: have the ramp pass its two marks at these samples."""
    top = lanes[CEILING, op, lane]
    slope = top * (2 ** ATTACK_MARKS[1] - 2 ** ATTACK_MARKS[0]) / max(high_at - low_at, 0.1)
    lanes[GAIN, op, lane], lanes[SLOPE, op, lane] = (
        top * 2 ** ATTACK_MARKS[0] - slope * low_at,
        slope,
    )


@kernel
def run_operators(voice: Array, lanes: Array, stride: int, lead: int, out: Array) -> None:
    """Write every `stride`-th sample of each lane to `out`, shape (samples, lanes).

    The feedback loop takes every sample, and first `lead` more, to settle where it has no memory.
    """
    algorithm, count = voice[layout.ALGORITHM], out.shape[1]
    feedback = F(LOOP_SHARES[algorithm] * 2.0 ** (int(voice[layout.FEEDBACK]) - 9))
    first, last = LOOPS[algorithm, 0], LOOPS[algorithm, 1]
    sounding = np.zeros(OPERATORS, dtype=np.bool_)
    for op in range(OPERATORS):
        for lane in range(count):
            sounding[op] |= lanes[CEILING, op, lane] > _SILENT
    if voice[layout.FEEDBACK] == 0 or not sounding[first]:
        first, last = 0, -1
    heard = np.zeros((_NONE + 1, count), dtype=np.float32)
    for row in range(len(out)):
        now = row * stride
        for sample in range(now - (stride - 1 if row else lead), now + 1 if last >= 0 else -lead):
            for lane in range(count):
                heard[_SUM, lane] = feedback * (lanes[MEMORY, 0, lane] + lanes[MEMORY, 1, lane])
            for op in range(first, last + 1):
                _operate(lanes, op, F(sample), heard, _SUM if op == first else op - 1)
            for lane in range(count):
                lanes[MEMORY, 0, lane] = lanes[MEMORY, 1, lane]
                lanes[MEMORY, 1, lane] = heard[last, lane]
        for lane in range(count):
            out[row, lane] = 0
        for op in range(OPERATORS):
            if sounding[op] and not first <= op <= last:
                source = _NONE
                for other in range(op):
                    if ROUTES[algorithm, op, other] and sounding[other]:
                        for lane in range(0 if source == _NONE else count):
                            heard[_SUM, lane] = heard[source, lane] + heard[other, lane]
                        source = other if source == _NONE else _SUM
                _operate(lanes, op, F(now), heard, source)
            for lane in range(count if sounding[op] and CARRIERS[algorithm, op] else 0):
                out[row, lane] += heard[op, lane]


@kernel
def _operate(lanes: Array, op: int, sample: F, heard: Array, source: int) -> None:
    for lane in range(heard.shape[1]):
        turns = lanes[PHASE, op, lane] + lanes[STEP, op, lane] * sample
        gain = max(lanes[GAIN, op, lane] + lanes[SLOPE, op, lane] * sample, F(0))
        sine = rough_sine(turns + _MODULATION * heard[source, lane])
        heard[op, lane] = min(gain, lanes[CEILING, op, lane]) * sine
