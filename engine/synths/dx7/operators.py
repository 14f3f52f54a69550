"""Six operators run over many short stretches of sound at once, for playing live and for searching.

Dexed's engine renders only whole notes. Here each stretch is a lane, and the loops run across
lanes, so that even feedback, which is serial in time, is vectorised.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...fast_math import F, fast_sine
from ...kernel import kernel
from . import voice as at
from .algorithms import CARRIERS, LOOP_SHARES, LOOPS, ROUTES
from .envelopes import ATTACK_MARKS
from .table import OPERATORS

# The cycles by which an amplitude of 1 turns a phase.
_MODULATION = F(2)
_SILENT = F(2**-13)


class Lanes(NamedTuple):
    """Float32, shape (6, lanes). Phases are in turns; `steps` and `slopes` are by the sample.

    A gain stays between 0 and its ceiling. `memory`, shape (2, lanes), holds the feedback loop's last
    two samples.
    """

    phases: Array
    steps: Array
    gains: Array
    slopes: Array
    ceilings: Array
    memory: Array


@kernel
def new_lanes(count: int) -> Lanes:
    rows = np.zeros((6, OPERATORS, count), dtype=np.float32)
    return Lanes(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5, :2])


@kernel
def sharpen_attack(lanes: Lanes, op: int, lane: int, low_at: float, high_at: float) -> None:
    """An attack is far from straight: have the ramp pass its two marks at these samples."""
    top = lanes.ceilings[op, lane]
    slope = top * (2 ** ATTACK_MARKS[1] - 2 ** ATTACK_MARKS[0]) / max(high_at - low_at, 0.1)
    lanes.gains[op, lane], lanes.slopes[op, lane] = (
        top * 2 ** ATTACK_MARKS[0] - slope * low_at,
        slope,
    )


@kernel
def run_operators(voice: Array, lanes: Lanes, stride: int, lead: int, out: Array) -> None:
    """Write every `stride`-th sample of each lane to `out`, shape (samples, lanes).

    The feedback loop takes every sample, and first `lead` more, to settle where it has no memory.
    """
    algorithm, count = voice[at.ALGORITHM], out.shape[1]
    feedback = F(LOOP_SHARES[algorithm] * 2.0 ** (int(voice[at.FEEDBACK]) - 9))
    first, last = LOOPS[algorithm, 0], LOOPS[algorithm, 1]
    sounding = np.zeros(OPERATORS, dtype=np.bool_)
    for op in range(OPERATORS):
        for lane in range(count):
            sounding[op] |= lanes.ceilings[op, lane] > _SILENT
    if voice[at.FEEDBACK] == 0 or not sounding[first]:
        first, last = 0, -1
    heard, bends = np.zeros((OPERATORS, count), np.float32), np.zeros((2, count), np.float32)
    memory = lanes.memory
    for row in range(len(out)):
        now = row * stride
        for sample in range(now - (stride - 1 if row else lead), now + 1 if last >= 0 else -lead):
            for lane in range(count):
                bends[0, lane] = feedback * (memory[0, lane] + memory[1, lane])
            _operate(lanes, first, F(sample), bends, 0, heard)
            for op in range(first + 1, last + 1):
                _operate(lanes, op, F(sample), heard, op - 1, heard)
            for lane in range(count):
                memory[0, lane], memory[1, lane] = memory[1, lane], heard[last, lane]
        for lane in range(count):
            out[row, lane] = 0
        for op in range(OPERATORS):
            if not sounding[op]:
                continue
            if not first <= op <= last:
                sources = source = 0
                for other in range(op):
                    if ROUTES[algorithm, op, other] and sounding[other]:
                        if sources == 1:
                            for lane in range(count):
                                bends[0, lane] = heard[source, lane] + heard[other, lane]
                        elif sources:
                            for lane in range(count):
                                bends[0, lane] += heard[other, lane]
                        sources, source = sources + 1, other
                if sources == 1:
                    _operate(lanes, op, F(now), heard, source, heard)
                else:
                    _operate(lanes, op, F(now), bends, 0 if sources else 1, heard)
            if CARRIERS[algorithm, op]:
                for lane in range(count):
                    out[row, lane] += heard[op, lane]


@kernel
def _operate(lanes: Lanes, op: int, sample: F, bends: Array, row: int, heard: Array) -> None:
    phases, steps, gains, slopes, ceilings, _ = lanes
    for lane in range(heard.shape[1]):
        turns = phases[op, lane] + steps[op, lane] * sample + _MODULATION * bends[row, lane]
        gain = min(max(gains[op, lane] + slopes[op, lane] * sample, F(0)), ceilings[op, lane])
        heard[op, lane] = gain * fast_sine(turns - np.rint(turns))
