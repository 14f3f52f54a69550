"""A DX7 voice's operators as people read them: frequency, role and place in the algorithm.

Operators are numbered 1 to 6 here, as on the instrument.
"""

from dataclasses import dataclass
from functools import cache

from ...engine.patch.patch import Patch
from ...engine.synths.dx7.algorithms import CARRIERS, LOOPS, ROUTES
from ...engine.synths.dx7.table import OPERATORS

NUMBERS = range(1, OPERATORS + 1)


@dataclass(frozen=True)
class Diagram:
    """`targets` are the operators that each one modulates, and `loop` the ends of the feedback.

    `places` are (column, row), with the carriers in row 0.
    """

    carriers: tuple[int, ...]
    targets: dict[int, tuple[int, ...]]
    loop: tuple[int, int]
    places: dict[int, tuple[float, int]]


def diagram_of(patch: Patch) -> Diagram:
    return diagram(int(patch["voice.algorithm"]))


@cache
def diagram(algorithm: int) -> Diagram:
    heard, routes = CARRIERS[algorithm - 1, ::-1], ROUTES[algorithm - 1, ::-1, ::-1]
    carriers = tuple(number for number in NUMBERS if heard[number - 1])
    targets = {n: tuple(to for to in NUMBERS if routes[to - 1, n - 1]) for n in NUMBERS}
    places: dict[int, tuple[float, int]] = {}

    def place(number: int, left: int, row: int) -> int:
        """Lay out an operator and all that is above it, and give the next free column."""
        right = left
        for above in NUMBERS:
            if targets[above][:1] == (number,):
                right = place(above, right, row + 1)
        right = max(right, left + 1)
        places[number] = (left + right - 1) / 2, row
        return right

    free = 0
    for carrier in carriers:
        free = place(carrier, free, 0)
    for number, below in targets.items():
        if len(below) > 1:
            places[number] = sum(places[to][0] for to in below) / len(below), places[number][1]
    top, bottom = (OPERATORS - int(end) for end in LOOPS[algorithm - 1])
    return Diagram(carriers, targets, (top, bottom), places)


def sounding(patch: Patch) -> set[int]:
    """The operators that are turned up, and have a way to the output through others that are."""
    shape, found = diagram_of(patch), set[int]()
    for number in NUMBERS:  # Each modulates only lower numbers.
        reaches = number in shape.carriers or not found.isdisjoint(shape.targets[number])
        if reaches and patch[f"op{number}.level"]:
            found.add(number)
    return found


def frequency_text(patch: Patch, number: int) -> str:
    """'×3.50', or '97.7 Hz' when fixed, and then any detune."""
    coarse, fine, detune = (patch[f"op{number}.{knob}"] for knob in ("coarse", "fine", "detune"))
    if patch[f"op{number}.mode"]:
        text = f"{10 ** (coarse % 4 + fine / 100):.4g} Hz"
    else:
        text = f"×{max(coarse, 0.5) * (1 + fine / 100):.2f}"
    return f"{text} {detune:+g}".replace("-", "−") if detune else text


def role_text(patch: Patch, number: int) -> str:
    shape = diagram_of(patch)
    role = f"modulates {', '.join(map(str, shape.targets[number]))}"
    role = "carrier" if number in shape.carriers else role
    if number == shape.loop[0]:
        role += ", takes the feedback"
    if patch[f"op{number}.level"] and number not in sounding(patch):
        role += ", but has no way to the output"
    return role
