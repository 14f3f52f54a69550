"""`dx7` as the registry sees it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Array
from ...patch.patch import Patch
from ...patch.table import Table
from ..synth import Key
from .table import DX7_TABLE
from .voice import voice_of

if TYPE_CHECKING:
    from ...fit.task import Matcher
    from ...play.voices import Voices


@dataclass(frozen=True)
class Dx7Synth:
    table: Table

    def render(self, patch: Patch, key: Key, samples: int, rate_hz: int) -> Array:
        from .playback import render_voice

        return render_voice(voice_of(patch), key, samples, rate_hz) * np.float32(_gain(patch))

    def tail_s(self, patch: Patch) -> float:
        from .envelopes import longest_release_s

        return longest_release_s(voice_of(patch))

    def voices(self, patch: Patch, rate_hz: int) -> "Voices":
        from .live import Dx7Voices

        return Dx7Voices(voice_of(patch), _gain(patch), rate_hz, self.tail_s(patch))

    def matcher(self) -> "Matcher":
        from .matching.problem import Dx7Matcher

        return Dx7Matcher()


def _gain(patch: Patch) -> float:
    return 10 ** (patch["output.gain"] / 20)


DX7 = Dx7Synth(DX7_TABLE)
