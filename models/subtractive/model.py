"""A network with its configuration: from examples to positions, to knobs, to sound."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ...engine.audio.analysis import Analysis
from ...engine.errors import ModelError
from ...engine.patch.parameter import Parameter
from ...engine.patch.table import PITCH
from ...engine.synths.subtractive import layout as at
from ...engine.synths.subtractive.differentiable import render_batch
from ...engine.synths.subtractive.modules.oscillators.wavetables import between
from ...engine.synths.subtractive.signal_path import frame_times_s
from ..networks.regressor import RATE_HZ, SAMPLES, Network, Size, mel_frames
from .configurations import CONFIGURATIONS, FRAMEWISE
from .examples import Example, heard_samples
from .levels import with_levels


class SubtractiveModel:
    def __init__(self, configuration: str, size: Size) -> None:
        self.name, self.size, self.configuration = (
            configuration,
            size,
            CONFIGURATIONS[configuration],
        )
        self.estimated = self.configuration.estimated
        self.network = Network(
            size,
            len(self.estimated),
            0 if self.configuration.envelopes else len(FRAMEWISE),
            given_pitch=self.configuration.given_pitch,
        )

    @classmethod
    def from_facts(cls, facts: dict[str, Any]) -> "SubtractiveModel":
        return cls(facts["configuration"], Size(**facts["size"]))

    @property
    def facts(self) -> dict[str, Any]:
        """What `from_facts` needs."""
        return {
            "family": "subtractive",
            "configuration": self.name,
            "size": asdict(self.size),
            "knobs": [knob.name for knob in self.estimated],
        }

    @property
    def synth(self) -> str:
        return self.configuration.table.synth

    @property
    def output_names(self) -> list[str]:
        """The estimated knobs, then any that are given frame by frame."""
        framewise = () if self.configuration.envelopes else FRAMEWISE
        return [knob.name for knob in (*self.estimated, *framewise)]

    def tensor(self, values: Any) -> Tensor:
        return torch.as_tensor(
            np.asarray(values, dtype=np.float32), device=self.network.times_s.device
        )

    def positions(self, examples: Sequence[Example]) -> tuple[Tensor, Tensor]:
        mels = torch.stack([example.mels for example in examples]).to(self.network.times_s.device)
        return self.network(mels, self.tensor([example.given for example in examples]))

    def sounds(self, examples: Sequence[Example], static: Tensor, frames: Tensor) -> Tensor:
        """What the estimates sound like, on the scale of `Example.samples`."""
        knobs = self.tensor([example.base for example in examples])
        knobs[:, [at.at(knob.name) for knob in self.estimated]] = self._values(
            self.estimated, static
        )
        if not self.configuration.ordered:
            knobs[:, at.TUNE[1]] -= knobs[:, PITCH].clone()
        real = [index for index, example in enumerate(examples) if example.peaks_db is not None]
        if real:
            knobs[real] = with_levels(
                knobs[real], self.tensor([examples[i].peaks_db for i in real])
            )
        framewise = None if self.configuration.envelopes else self._curves(knobs, frames)
        peaks = self.tensor([[example.peak] for example in examples])
        return render_batch(knobs, SAMPLES, RATE_HZ, framewise) / peaks

    def _curves(self, knobs: Tensor, frames: Tensor) -> Tensor:
        values = self._values(FRAMEWISE, frames).transpose(1, 2)
        gains = 10 ** ((values[:, :2] + knobs[:, at.GAIN, None, None]) / 20)
        modules = {knob.module for knob in self.configuration.knobs}
        gains = gains * self.tensor([[1], ["osc2" in modules]])
        curves = torch.cat([gains, values[:, 2:].log2()], dim=1)
        below, share = between(self.size.frame_times_s, frame_times_s(SAMPLES, RATE_HZ))
        return torch.lerp(curves[..., below], curves[..., below + 1], self.tensor(share))

    def _values(self, knobs: Sequence[Parameter], positions: Tensor) -> Tensor:
        """`Parameter.value_at` along the last axis. No estimated knob is bipolar."""
        lows, highs, skews = self.tensor([(k.low, k.high, k.skew or 1e-4) for k in knobs]).T
        return lows + (highs - lows) * torch.expm1(skews * positions) / torch.expm1(skews)

    def guess(self, analysis: Analysis) -> list[dict[str, float]]:
        """One guess for each moment at which the key may have gone up."""
        if not self.configuration.envelopes:
            raise ModelError(f"a {self.name} model gives curves, not a patch; it is for `evaluate`")
        holds_s, peak_db = analysis.note_offs_s, 20 * np.log10(analysis.peak)
        given = self.tensor(
            [[analysis.note, h, analysis.sound.duration_s, peak_db] for h in holds_s]
        )
        mels = mel_frames(heard_samples(analysis), self.size).to(given.device)
        with torch.no_grad():
            static, _ = self.network(mels.expand(len(given), -1, -1), given)
        return [
            {
                k.name: k.value_at(p)
                for k, p in zip(self.estimated, row, strict=True)
                if k.module != "note"
            }
            | {"note.hold": hold_s}
            for hold_s, row in zip(holds_s, static.tolist(), strict=True)
        ]
