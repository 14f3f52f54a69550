"""The paper's tables 1 and 2: every network that it compares, but for the hand-crafted ones."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from ..networks.classes import Classes, ClassHead
from ..networks.classifier import ClassifierNetwork

FRAMES, BINS = 64, 257
_WORDS, _WORD_SIZE = 1000, 64

# Filters, then their size and their strides, in time and in frequency.
Layer = tuple[int, int, int, int, int]


@dataclass(frozen=True)
class Architecture:
    """`raw` layers (filters, size) stand in for the STFT. With no `layers` it counts words.

    `dense` layers are (units, dropout).
    """

    layers: tuple[Layer, ...] = ()
    raw: tuple[tuple[int, int], ...] = ()
    dense: tuple[tuple[int, float], ...] = ((512, 0.0),)
    linear: bool = False


# fmt: off
_CONV6 = (
    (32, 3, 3, 2, 2), (71, 3, 3, 2, 2), (128, 3, 4, 2, 3),
    (128, 3, 3, 2, 2), (128, 3, 3, 2, 2), (128, 3, 3, 1, 2),
)
ARCHITECTURES = {
    "conv1": Architecture(((38, 13, 26, 13, 26),)),
    "conv2": Architecture(((35, 6, 7, 5, 6), (87, 6, 9, 5, 8))),
    "conv3": Architecture(((32, 4, 5, 3, 4), (98, 4, 6, 3, 5), (128, 4, 6, 3, 5))),
    "conv4": Architecture((
        (32, 3, 4, 2, 3), (65, 3, 4, 2, 3), (105, 3, 4, 2, 3), (128, 4, 5, 3, 4),
    )),
    "conv5": Architecture((
        (32, 3, 3, 2, 2), (98, 3, 3, 2, 2), (128, 3, 4, 2, 3), (128, 3, 5, 2, 4), (128, 3, 3, 2, 2),
    )),
    "conv6": Architecture(_CONV6),
    "conv6xl": Architecture((
        (64, 3, 3, 2, 2), (128, 3, 3, 2, 2), (128, 3, 4, 2, 3),
        (128, 3, 3, 2, 2), (256, 3, 3, 2, 2), (256, 3, 3, 1, 2),
    )),
    "conve2e": Architecture(_CONV6, raw=((96, 64), (96, 32), (128, 16), (BINS, 8))),
    "fc-linear": Architecture(dense=((869, 0.2),), linear=True),
    "fc1": Architecture(dense=((868, 0.3),)),
    "fc2": Architecture(dense=((603, 0.1), (602, 0.3))),
    "fc3": Architecture(dense=((560, 0.0), (500, 0.2), (400, 0.4))),
}
# fmt: on


class BagOfWords(nn.Module):
    """How often each of 1,000 typical frames is the nearest, in 64 principal components.

    The components come from the first batch, and the typical frames from k-means as it trains.
    """

    def __init__(self) -> None:
        super().__init__()
        self.components: Tensor
        self.words: Tensor
        self.uses: Tensor
        self.register_buffer("components", torch.zeros(BINS, _WORD_SIZE))
        self.register_buffer("words", torch.zeros(_WORDS, _WORD_SIZE))
        self.register_buffer("uses", torch.zeros(_WORDS))

    @torch.no_grad()
    def forward(self, spectra: Tensor) -> Tensor:
        frames = spectra.flatten(0, 1)
        if self.training and not self.uses.any():
            self.components.copy_(torch.linalg.eigh(frames.T.cov().cpu())[1][:, -_WORD_SIZE:])
            chosen = torch.linspace(0, len(frames) - 1, _WORDS).long()
            self.words.copy_(frames[chosen] @ self.components)
        points = frames @ self.components
        nearest = nn.functional.one_hot(torch.cdist(points, self.words).argmin(dim=1), _WORDS)
        if self.training:
            counts = nearest.sum(dim=0)
            self.uses += counts
            pull = nearest.T.float() @ points - counts[:, None] * self.words
            self.words += pull / self.uses.clamp(min=1)[:, None]
        return nearest.unflatten(0, spectra.shape[:2]).float().mean(dim=1)


class Network(ClassifierNetwork):
    """Batch norms, which the paper doesn't have, let it learn in minutes."""

    def __init__(self, design: Architecture, classes: Classes) -> None:
        super().__init__()
        self.raw = nn.Sequential()
        for inputs, (filters, size) in zip(
            (1, *(f for f, _ in design.raw)), design.raw, strict=False
        ):
            convolution = nn.Conv1d(inputs, filters, size, 4, (size - 4) // 2, bias=False)
            self.raw.extend([convolution, nn.BatchNorm1d(filters), nn.ReLU()])
        self.convolutions, channels, frames, bins = nn.Sequential(), 1, FRAMES, BINS
        for filters, tall, wide, down, along in design.layers:
            padding = (tall - 1) // 2, (wide - 1) // 2
            self.convolutions.extend([
                nn.Conv2d(channels, filters, (tall, wide), (down, along), padding, bias=False),
                nn.BatchNorm2d(filters),
                nn.ReLU(inplace=True),
            ])  # fmt: skip
            frames = (frames + 2 * padding[0] - tall) // down + 1
            bins, channels = (bins + 2 * padding[1] - wide) // along + 1, filters
        self.words = None if design.layers else BagOfWords()
        self.dense, width = nn.Sequential(), channels * frames * bins if design.layers else _WORDS
        for units, dropout in design.dense:
            self.dense.extend([nn.Linear(width, units, bias=False), nn.BatchNorm1d(units)])
            self.dense.extend([nn.Identity() if design.linear else nn.ReLU(), nn.Dropout(dropout)])
            width = units
        self.head = ClassHead(classes, width)

    def forward(self, features: Tensor) -> Tensor:
        """(batch, frames, bins), or raw (batch, samples) → log probabilities."""
        if len(self.raw):
            features = self.raw(features[:, None]).transpose(1, 2)
        if self.words:
            return self.head(self.dense(self.words(features))[:, None])
        # Channels last is the faster layout on a CPU.
        image = features[..., None].permute(0, 3, 1, 2)
        return self.head(self.dense(self.convolutions(image).flatten(1))[:, None])
