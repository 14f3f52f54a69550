"""Section 3.2: strided convolutions, a transformer encoder, and a decoder query for each knob."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from ..networks.classes import Classes, ClassHead
from ..networks.classifier import ClassifierNetwork


@dataclass(frozen=True)
class Size:
    """With `crowding` above 1, frames lie closer after the key goes down and after it comes up."""

    mels: int
    frames: int
    crowding: float
    channels: tuple[int, ...]
    encoder_blocks: int
    decoder_blocks: int
    heads: int
    hidden: int
    dropout: float = 0.0


class Network(ClassifierNetwork):
    def __init__(self, size: Size, classes: Classes) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for inputs, outputs in zip((1, *size.channels), size.channels, strict=False):
            kernel, padding = (4, 1) if layers else (5, 2)
            convolution = nn.Conv2d(inputs, outputs, kernel, 2, padding, bias=False)
            layers += [convolution, nn.BatchNorm2d(outputs), nn.ReLU()]
        self.convolutions, width = nn.Sequential(*layers[:-1]), size.channels[-1]
        rows, columns = (-(-n // 2) // 2 ** (len(size.channels) - 1) for n in _shape(size))
        self.times = nn.Parameter(torch.randn(width, rows, 1) / 2)
        self.bands = nn.Parameter(torch.randn(width, 1, columns) / 2)
        self.queries = nn.Parameter(torch.randn(len(classes.knobs), width) / 2)
        block = (width, size.heads, size.hidden, size.dropout)
        self.encoder = nn.Sequential(
            *(
                nn.TransformerEncoderLayer(*block, batch_first=True, norm_first=True)
                for _ in range(size.encoder_blocks)
            ),
            nn.LayerNorm(width),
        )
        self.decoder = nn.ModuleList(
            nn.TransformerDecoderLayer(*block, batch_first=True, norm_first=True)
            for _ in range(size.decoder_blocks)
        )
        self.norm, self.head = nn.LayerNorm(width), ClassHead(classes, width)

    def forward(self, mels: Tensor) -> Tensor:
        """(batch, frames, mels) → log probabilities, (batch, knobs, classes)."""
        places = self.convolutions(mels[:, None]) + self.times + self.bands
        memory = self.encoder(places.flatten(2).transpose(1, 2))
        answers = self.queries.expand(len(mels), -1, -1)
        for block in self.decoder:
            answers = block(answers, memory)
        return self.head(self.norm(answers))


def _shape(size: Size) -> tuple[int, int]:
    return size.frames, size.mels
