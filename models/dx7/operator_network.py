"""A transformer that names the algorithm first, and then each operator for its part in that.

An operator's knobs mean nothing until it is known whether it is a carrier. Seven queries also
cost far less than the paper's 145.
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from ...engine.synths.dx7.algorithms import CARRIERS
from ...engine.synths.dx7.table import OPERATORS
from ..networks.classes import NEVER, Classes, ClassHead
from ..networks.classifier import ClassifierNetwork

# The spectrogram is cut twice into tokens: across time, and across frequency.
_FRAMES_A_TOKEN, _MELS_A_TOKEN = 2, 16
_MODULES = [f"op{number}" for number in range(OPERATORS, 0, -1)]


@dataclass(frozen=True)
class OperatorSize:
    mels: int
    frames: int
    crowding: float
    width: int
    blocks: int
    heads: int


class OperatorNetwork(ClassifierNetwork):
    def __init__(self, size: OperatorSize, classes: Classes) -> None:
        super().__init__()
        width, algorithms = size.width, len(CARRIERS)
        self.moments = nn.Linear(_FRAMES_A_TOKEN * size.mels, width)
        self.bands = nn.Linear(_MELS_A_TOKEN * size.frames, width)
        tokens = size.frames // _FRAMES_A_TOKEN + size.mels // _MELS_A_TOKEN
        self.places = nn.Parameter(torch.randn(tokens, width) / 2)
        block = (width, size.heads, 2 * width, 0.0)
        self.encoder = nn.Sequential(
            *(
                nn.TransformerEncoderLayer(*block, batch_first=True, norm_first=True)
                for _ in range(size.blocks)
            ),
            nn.LayerNorm(width),
        )
        self.algorithm = nn.Sequential(
            nn.Linear(width, width), nn.GELU(), nn.Linear(width, algorithms)
        )
        # A query for each operator, and the last for the rest of the voice.
        self.queries = nn.Parameter(torch.randn(OPERATORS + 1, width) / 2)
        self.by_algorithm = nn.Parameter(torch.randn(algorithms, OPERATORS + 1, width) / 8)
        self.carrier = nn.Parameter(torch.randn(width) / 2)
        self.decoder = nn.ModuleList(
            nn.TransformerDecoderLayer(*block, batch_first=True, norm_first=True)
            for _ in range(size.blocks)
        )
        self.norm, self.head = nn.LayerNorm(width), ClassHead(classes, width)
        modules = [knob.split(".")[0] for knob in classes.knobs]
        self._query_of = [_MODULES.index(m) if m in _MODULES else OPERATORS for m in modules]
        self._algorithm_at = classes.knobs.index("voice.algorithm")
        self.carriers: Tensor
        carriers = nn.functional.pad(torch.tensor(CARRIERS).float(), (0, 1))
        self.register_buffer("carriers", carriers[..., None], persistent=False)

    def forward(self, mels: Tensor) -> Tensor:
        """(batch, frames, mels) → log probabilities, with the likeliest algorithm as certain."""
        memory, chances = self._encoded(mels)
        chosen = chances.argmax(dim=1)
        certain = NEVER * (1.0 - nn.functional.one_hot(chosen, chances.shape[1]))
        return self._decoded(memory, chosen, certain)

    def taught(self, features: Tensor, true_classes: Tensor) -> Tensor:
        memory, chances = self._encoded(features)
        return self._decoded(memory, true_classes[:, self._algorithm_at], chances)

    def _encoded(self, mels: Tensor) -> tuple[Tensor, Tensor]:
        moments = self.moments(mels.reshape(len(mels), -1, self.moments.in_features))
        bands = self.bands(mels.transpose(1, 2).reshape(len(mels), -1, self.bands.in_features))
        memory = self.encoder(torch.cat([moments, bands], dim=1) + self.places)
        return memory, self.algorithm(memory.mean(dim=1)).float().log_softmax(dim=1)

    def _decoded(self, memory: Tensor, algorithms: Tensor, chances: Tensor) -> Tensor:
        answers = self.queries + self.by_algorithm[algorithms]
        answers = answers + self.carriers[algorithms] * self.carrier
        for block in self.decoder:
            answers = block(answers, memory)
        knobs, at = self.head(self.norm(answers)[:, self._query_of]), self._algorithm_at
        row = nn.functional.pad(chances, (0, knobs.shape[2] - chances.shape[1]), value=NEVER)
        return torch.cat([knobs[:, :at], row[:, None], knobs[:, at + 1 :]], dim=1)
