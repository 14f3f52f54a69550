"""A preset's controls, LFO shapes and modulation matrix, while it is put together."""

import math
from collections.abc import Sequence
from typing import Any

from .initial import LFOS, MODULATIONS, initial_controls

Json = dict[str, Any]

# An LFO's `sync_type`.
RESTARTS, FREE_RUNNING, ONE_SHOT = 0, 1, 2
_CONSTANT_LFO = 8
# A modulation's amount is a share of its destination's range. These are the ranges, by the last
# word of the destination's name.
_SPANS = {"level": 1, "amplitude": 1, "wet": 1, "cutoff": 128, "transpose": 96, "tune": 2}
_SPANS |= {"amount": 2}


class Settings:
    def __init__(self) -> None:
        self.controls = initial_controls()
        self.notes: list[str] = []
        self._routes: list[Json] = []
        self._shapes = [_shape("Triangle", [(0, 0), (0.5, 1), (1, 0)])] * LFOS

    def set(self, module: str, **values: float) -> None:
        for name, value in values.items():
            control = f"{module}_{name}" if module else name
            if control not in self.controls:
                raise KeyError(control)
            self.controls[control] = float(value)

    def lfo(
        self,
        number: int,
        name: str,
        points: Sequence[tuple[float, float]],
        *,
        mode: int,
        rate_hz: float,
        curve: float = 0.0,
        rounded: bool = False,
        turns: float = 0.0,
    ) -> str:
        """Draw an LFO through (share of the cycle, height) points. Returns its name as a source."""
        self._shapes[number - 1] = _shape(name, points, curve, rounded)
        source = f"lfo_{number}"
        self.set(source, sync=0, sync_type=mode, frequency=math.log2(rate_hz), phase=turns % 1)
        self.set(source, smooth_mode=0)
        return source

    def route(
        self,
        source: str,
        destination: str,
        change: float,
        *,
        span: float | None = None,
        bipolar: bool = False,
        stereo: bool = False,
        faded_by: str | None = None,
    ) -> None:
        """Have `source` move `destination` by `change`, in the destination's own unit.

        A bipolar route moves it half of that each way. `faded_by` is a source that scales it.
        """
        amount = change / (span or _SPANS[destination.rsplit("_", 1)[1]])
        count = math.ceil(abs(amount))  # One route can carry at most the whole range.
        for _ in range(count):
            self._routes.append({"source": source, "destination": destination})
            slot = f"modulation_{len(self._routes)}"
            self.set(slot, amount=0 if faded_by else amount / count, bipolar=bipolar, stereo=stereo)
            if faded_by:
                self.route(faded_by, f"{slot}_amount", amount / count)

    def offset(self, control: str, value: float) -> None:
        """Bring a control to `value` by a constant modulation, and leave its knob where it is.

        That reaches values beyond the knob's ends. It also acts at once, where Vital glides
        level and cutoff knobs to a newly loaded value, through the start of the first note.
        """
        source = self.lfo(_CONSTANT_LFO, "Offsets", [(0, 1), (1, 1)], mode=RESTARTS, rate_hz=1)
        self.route(source, control, value - self.controls[control])

    def json(self) -> Json:
        unused = [{"source": "", "destination": ""}] * (MODULATIONS - len(self._routes))
        return {**self.controls, "lfos": self._shapes, "modulations": self._routes + unused}


def _shape(
    name: str, points: Sequence[tuple[float, float]], curve: float = 0.0, rounded: bool = False
) -> Json:
    return {
        "name": name,
        "num_points": len(points),
        # Vital's heights count down from the top.
        "points": [float(number) for share, height in points for number in (share, 1 - height)],
        "powers": [curve] * len(points),
        "smooth": rounded,
    }
