"""The drum's network: from examples to positions, to knobs."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ...engine.audio.analysis import Analysis
from ...engine.synths.drum import layout as at
from ...engine.synths.drum.table import DRUM_TABLE
from ..networks.regressor import Network, Size
from .examples import Example, HitSize, real_example
from .knobs import ESTIMATED, PLACES

_GUESSED_MODULES = ("tone1", "tone2", "pitch", "noise", "noise2", "click", "output")
# Each layer's bands are blurred over their neighbours, so that they are learned as a curve.
_BLUR_BANDS = 1.0


class DrumModel:
    synth = DRUM_TABLE.synth

    def __init__(self, size: Size) -> None:
        self.size, self.network = size, Network(size, len(ESTIMATED), 0, given_pitch=True)
        apart = np.subtract.outer(np.arange(at.BANDS), np.arange(at.BANDS))
        blur, self._blur = np.exp(-0.5 * (apart / _BLUR_BANDS) ** 2), np.eye(len(ESTIMATED))
        for bars in at.LAYER_BANDS:
            bands = slice(PLACES.index(bars), PLACES.index(bars) + at.BANDS)
            self._blur[bands, bands] = blur / blur.sum(axis=0)

    @classmethod
    def from_facts(cls, facts: dict[str, Any]) -> "DrumModel":
        return cls(HitSize(**facts["size"]))

    @property
    def facts(self) -> dict[str, Any]:
        """What `from_facts` needs."""
        return {
            "family": "drum",
            "configuration": "drum",
            "size": asdict(self.size),
            "knobs": [knob.name for knob in ESTIMATED],
        }

    def tensor(self, values: Any) -> Tensor:
        device = self.network.times_s.device
        return torch.as_tensor(np.asarray(values, dtype=np.float32), device=device)

    def positions(self, examples: Sequence[Example]) -> Tensor:
        mels = torch.stack([example.mels for example in examples]).to(self.network.times_s.device)
        static, _ = self.network(mels, self.tensor([example.given for example in examples]))
        return static @ self.tensor(self._blur)

    def knobs(self, examples: Sequence[Example], positions: Tensor) -> Tensor:
        """Whole patches' values, shape (examples, knobs)."""
        lows, highs, skews = self.tensor([(k.low, k.high, k.skew or 1e-4) for k in ESTIMATED]).T
        knobs = self.tensor([example.base for example in examples])
        shares = torch.expm1(skews * positions) / torch.expm1(skews)
        knobs[:, PLACES] = lows + (highs - lows) * shares
        return knobs

    def guess(self, analysis: Analysis) -> list[dict[str, float]]:
        examples = [real_example(self.size, analysis)]
        with torch.no_grad():
            values = self.knobs(examples, self.positions(examples))[0].tolist()
        pairs = zip(DRUM_TABLE.parameters, values, strict=True)
        return [{k.name: k.clamped(value) for k, value in pairs if k.module in _GUESSED_MODULES}]
