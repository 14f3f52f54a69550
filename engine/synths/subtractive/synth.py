"""`subtractive` and `classic` as the registry sees them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...arrays import Array
from ...dsp import adsr
from ...patch.patch import Patch
from ...patch.table import Table
from ..synth import Key
from . import layout
from .layout import REVERB
from .modules.oscillators.knobs import OFF_DB
from .table import CLASSIC_TABLE, SUBTRACTIVE_TABLE

if TYPE_CHECKING:
    from ...fit.search import Plan
    from ...fit.task import Task
    from ...play.voices import Voices


@dataclass(frozen=True)
class SubtractiveSynth:
    table: Table

    def render(self, patch: Patch, key: Key, samples: int, rate_hz: int) -> Array:
        from .signal_path import render_key

        return render_key(layout.flat_knobs(patch), key, samples, rate_hz)

    def tail_s(self, patch: Patch) -> float:
        knobs = layout.flat_knobs(patch)
        releases_ms = [
            knobs[envelope + adsr.RELEASE]
            for level, envelope in zip(layout.LEVEL, layout.ENVELOPE, strict=True)
            if knobs[level] > OFF_DB
        ]
        room_ms = knobs[REVERB.decay] if knobs[REVERB.mix] > 0 else 0
        ringing_ms = 50  # The filter and the chorus.
        return float(max(releases_ms, default=0) + room_ms + ringing_ms) / 1000

    def voices(self, patch: Patch, rate_hz: int) -> "Voices":
        from .live import SubtractiveVoices

        knobs = layout.flat_knobs(patch)
        room_s = knobs[REVERB.decay] / 1000 if knobs[REVERB.mix] > 0 else 0.0
        return SubtractiveVoices(knobs, rate_hz, ring_s=self.tail_s(patch) - room_s)

    def plan(self, task: "Task") -> "Plan":
        from .matching.plan import plan

        return plan(self.table, task)


SUBTRACTIVE = SubtractiveSynth(SUBTRACTIVE_TABLE)
CLASSIC = SubtractiveSynth(CLASSIC_TABLE)
