"""`subtractive` and `classic` as the registry sees them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...arrays import Array
from ...patch.patch import Patch
from ...patch.table import Table
from ..synth import Key
from . import layout as at
from .table import CLASSIC_TABLE, OFF_DB, SUBTRACTIVE_TABLE

if TYPE_CHECKING:
    from ...fit.task import Matcher
    from ...play.voices import Voices


@dataclass(frozen=True)
class SubtractiveSynth:
    table: Table

    def render(self, patch: Patch, key: Key, samples: int, rate_hz: int) -> Array:
        from .signal_path import render_key

        return render_key(at.flat_knobs(patch), key, samples, rate_hz)

    def tail_s(self, patch: Patch) -> float:
        knobs = at.flat_knobs(patch)
        releases_ms = [
            knobs[envelope + at.RELEASE]
            for level, envelope in zip(at.LEVEL, at.ENVELOPE, strict=True)
            if knobs[level] > OFF_DB
        ]
        room_ms = knobs[at.REVERB_DECAY] if knobs[at.REVERB_MIX] > 0 else 0
        ringing_ms = 50  # The filter and the chorus.
        return float(max(releases_ms, default=0) + room_ms + ringing_ms) / 1000

    def voices(self, patch: Patch, rate_hz: int) -> "Voices":
        from .live import SubtractiveVoices

        knobs = at.flat_knobs(patch)
        room_s = knobs[at.REVERB_DECAY] / 1000 if knobs[at.REVERB_MIX] > 0 else 0.0
        return SubtractiveVoices(knobs, rate_hz, ring_s=self.tail_s(patch) - room_s)

    def matcher(self) -> "Matcher":
        from .matching.plan import SubtractiveMatcher

        return SubtractiveMatcher(self.table)


SUBTRACTIVE = SubtractiveSynth(SUBTRACTIVE_TABLE)
CLASSIC = SubtractiveSynth(CLASSIC_TABLE)
