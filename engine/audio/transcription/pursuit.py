"""One event, explained by as few shifted copies of a template as will do."""

import numpy as np

from ...arrays import Array
from ...kernel import kernel

MOST_AT_ONCE = 6
_NEWTON_STEPS = 3
_SHORTLIST = 0.6  # of the best correlation
_LEAST_APART_BINS = 3


@kernel
def pursue(
    least: Array,
    most: Array,
    template: Array,
    shift_costs: Array,
    excess_weight: float,
    levels: Array,
    gains: Array,
    model: Array,
) -> None:
    """Add copies greedily while each takes more than its shift's cost off the loss.

    The spectra are padded, so that copy `s` covers bins `s` to `s + len(template)`. Copies combine
    by their maximum, into `model`. The loss is the square of what it lacks of `least`, plus
    `excess_weight` times that of what it has over `most`. A chosen shift gets its `levels` and
    `gains`. No slices, for the sake of compile time.
    """
    size, shifts = len(template), len(levels)
    matches = np.zeros(shifts, np.float32)
    zero, weight = np.float32(0), np.float32(excess_weight)
    energy = np.float32(1e-20)
    for i in range(size):
        energy += template[i] * template[i]
    for _ in range(MOST_AT_ONCE):
        for shift in range(shifts):
            matches[shift] = 0
        for place in range(len(least)):
            lack = least[place] - model[place]
            if lack > 0:
                for shift in range(max(0, place - size + 1), min(shifts, place + 1)):
                    matches[np.uint64(shift)] += lack * template[np.uint64(place - shift)]
        top = zero
        for shift in range(shifts):
            if levels[shift] > 0:
                for near in range(
                    max(0, shift - _LEAST_APART_BINS + 1), min(shifts, shift + _LEAST_APART_BINS)
                ):
                    matches[near] = 0
        for shift in range(shifts):
            top = max(top, matches[shift])
        best, best_net, best_level = -1, 0.0, zero
        for shift in range(shifts):
            if matches[shift] <= _SHORTLIST * top:
                continue
            level = matches[shift] / energy
            for _step in range(_NEWTON_STEPS):
                pull, stiffness = zero, np.float32(1e-20)
                for i in range(size):
                    at = np.uint64(shift + i)
                    part = template[i]
                    lacking = part * np.float32(
                        (level * part < least[at]) & (model[at] < least[at])
                    )
                    over = weight * part * np.float32(level * part > max(most[at], model[at]))
                    pull += lacking * least[at] + over * most[at]
                    stiffness += (lacking + over) * part
                level = pull / stiffness if pull > 0 else level
            gain = zero
            for i in range(size):
                at = np.uint64(shift + i)
                old, new = model[at], max(model[at], level * template[i])
                gain += max(least[at] - old, zero) ** 2 - max(least[at] - new, zero) ** 2
                gain += weight * (max(old - most[at], zero) ** 2 - max(new - most[at], zero) ** 2)
            if gain - shift_costs[shift] > best_net:
                best, best_net, best_level = shift, gain - shift_costs[shift], level
        if best < 0:
            return
        levels[best], gains[best] = best_level, best_net + shift_costs[best]
        for i in range(size):
            model[best + i] = max(model[best + i], best_level * template[i])
