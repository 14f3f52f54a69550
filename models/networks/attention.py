"""A network for finding a patch's own knobs again, which the paper's does poorly on log scales.

Half of an envelope knob's turn lies under 100 ms, where 64 ms mel frames show nothing. So this one
also has a short window, and its frames crowd after the key goes down and after it comes up.
"""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from ...engine.arrays import Array
from ...engine.audio.frames import hann, power_at

_WINDOWS_S, _LOWEST_HZ, _FLOOR = (0.128, 0.012), 28.0, 1e-10
_HELD_S, _HELD_CROWDING, _RELEASED_S, _RELEASED_CROWDING = 3.0, 2.6, 1.0, 2.2
_RELEASED_SHARE = 0.3
_STRIDES = ((1, 2), (2, 2), (1, 2))
_HEADS = 4


@dataclass(frozen=True)
class AttentionSize:
    """`bands` are evenly spaced in pitch, so that an interval looks the same on any key."""

    bands: int
    frames: int
    channels: int
    units: int
    blocks: int
    rate_hz: ClassVar[int] = 16_000

    @property
    def held_frames(self) -> int:
        return round((1 - _RELEASED_SHARE) * self.frames)

    def features(self, samples: Array, hold_s: float) -> Tensor:
        """Log power of audio that peaks near 1, shape (windows, frames, bands)."""
        held, after = (np.arange(n) / n for n in (self.held_frames, self.frames - self.held_frames))
        times_s = np.append(
            np.minimum(_HELD_S * held**_HELD_CROWDING, hold_s),
            hold_s + _RELEASED_S * after**_RELEASED_CROWDING,
        )
        centres = (times_s * self.rate_hz).astype(np.int64)
        power = [
            power_at(samples, centres, hann(length)) @ _bank(length, self.rate_hz, self.bands)
            for length in (round(window_s * self.rate_hz) for window_s in _WINDOWS_S)
        ]
        return torch.from_numpy(np.log(np.stack(power) + _FLOOR) / 5 + 2).half()


@cache
def _bank(length: int, rate_hz: int, bands: int) -> Array:
    edges_hz = np.geomspace(_LOWEST_HZ, rate_hz / 2, bands + 2)
    widths_hz = np.maximum(np.diff(edges_hz)[1:], rate_hz / length)
    gaps_hz = np.abs(np.fft.rfftfreq(length, 1 / rate_hz)[:, None] - edges_hz[1:-1])
    return np.maximum(1 - gaps_hz / widths_hz, 0).astype(np.float32)


class AttentionNetwork(nn.Module):
    """Convolutions over time and pitch, then a transformer over time."""

    def __init__(self, size: AttentionSize, knobs: int) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        widths = (len(_WINDOWS_S) + 1, size.channels // 2, size.channels, size.channels)
        for inputs, outputs, stride in zip(widths, widths[1:], _STRIDES, strict=False):
            convolution = nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False)
            layers += [convolution, nn.BatchNorm2d(outputs), nn.ReLU()]
        self.convolutions, units = nn.Sequential(*layers), size.units
        self.timbre = nn.Linear(size.channels * size.bands // 2 ** len(_STRIDES), units)
        self.peak = nn.Linear(1, units)
        self.times = nn.Parameter(torch.randn(size.frames // 2, units) / 2)
        self.encoder = nn.Sequential(
            *(
                nn.TransformerEncoderLayer(
                    units, _HEADS, 2 * units, 0.0, batch_first=True, norm_first=True
                )
                for _ in range(size.blocks)
            ),
            nn.LayerNorm(units),
        )
        self.head = nn.Sequential(
            nn.Linear(2 * units, 2 * units), nn.GELU(), nn.Linear(2 * units, knobs)
        )
        self._held = size.held_frames // 2

    def forward(self, spectra: Tensor, given: Tensor) -> tuple[Tensor, Tensor]:
        """As the paper's network, but of what is given it takes only the last, the peak level."""
        short = spectra[:, -1:]
        # How far each band is below its own highest, which is its envelope.
        images = torch.cat([spectra, short - short.amax(dim=2, keepdim=True)], dim=1)
        places = self.convolutions(images.contiguous(memory_format=torch.channels_last))
        tokens = self.timbre(places.permute(0, 2, 3, 1).flatten(2)) + self.times
        states = self.encoder(tokens + self.peak(given[:, None, -1:] / 20))
        halves = states[:, : self._held].mean(dim=1), states[:, self._held :].mean(dim=1)
        return torch.sigmoid(self.head(torch.cat(halves, dim=1))), states[..., :0]
