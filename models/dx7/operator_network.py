"""A transformer that programs a voice in order: the algorithm, then one operator after another.

An operator's knobs mean nothing until it is known whether it is a carrier, what the operators
before it do, and, for its level and envelope, at which ratio it runs. Each answer builds on those.
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...engine.synths.dx7 import layout
from ...engine.synths.dx7.algorithms import CARRIERS
from ...engine.synths.dx7.table import OPERATORS
from ..networks.classes import NEVER, Classes, ClassOutput
from ..networks.classifier import ClassifierNetwork

# The spectrogram is cut twice into tokens: across time, and across frequency.
_FRAMES_A_TOKEN, _MELS_A_TOKEN = 2, 16
# Beside the decibels goes about the amplitude's square root, in which loud partials stand out.
_LOUDEST, _ROOT_SLOPE, _ROOT_HEIGHT = 2.0, 1.8, 6.0
_RATIO = slice(layout.FIXED, layout.FINE + 1)
_AMOUNTS = [*range(layout.BREAK_POINT), layout.LEVEL, layout.DETUNE]
_OPERATOR_CLASSES, _TOP_LEVEL_CLASS = 32, 24
# How much a mistake in each of an operator's knobs is heard. Respelling leaves the scalings idle.
_WEIGHTS = (1, 1, 1, 0.5, 1, 1, 1, 0.3, *[0.1] * 6, 0.3, 0.1, 4, 3, 6, 2, 1)
_FAINT_WEIGHT, _LEVEL_POWER, _VOICE_WEIGHT, _ALGORITHM_WEIGHT = 0.3, 6, 0.5, 3.0


@dataclass(frozen=True)
class OperatorSize:
    mels: int
    frames: int
    crowding: float
    width: int
    blocks: int
    heads: int


class OperatorNetwork(ClassifierNetwork):
    """Its classes are those of `layout.KNOBS`, in that order."""

    def __init__(self, size: OperatorSize, classes: Classes) -> None:
        super().__init__()
        width, algorithms = size.width, len(CARRIERS)
        self.moments = nn.Linear(2 * _FRAMES_A_TOKEN * size.mels, width)
        self.bands = nn.Linear(2 * _MELS_A_TOKEN * size.frames, width)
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
        self.by_ratio = nn.Parameter(torch.randn(3, _OPERATOR_CLASSES, width) / 3)
        self.before = nn.Linear(width + len(_AMOUNTS), width)
        self.decoder = nn.ModuleList(
            nn.TransformerDecoderLayer(*block, batch_first=True, norm_first=True)
            for _ in range(size.blocks)
        )
        self.given_ratio = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.GELU(), nn.Linear(2 * width, width)
        )
        self.norm, self.head = nn.LayerNorm(width), ClassOutput(classes)
        # All six operators share these two.
        self.ratio = nn.Linear(width, 3 * _OPERATOR_CLASSES)
        self.operator = nn.Linear(width, (layout.STRIDE - 3) * _OPERATOR_CLASSES)
        self.voice = nn.Linear(width, self.head.absent[layout.PITCH_ENVELOPE :].numel())

        self.carriers: Tensor
        self.later: Tensor
        self.is_amount: Tensor
        carriers = functional.pad(torch.tensor(CARRIERS).float(), (0, 1))
        # Operator 1 is named first, and stands last. None sees a later one, or the rest.
        later = torch.ones(OPERATORS + 1, OPERATORS + 1).tril(-1).bool()
        later[:, OPERATORS], later[OPERATORS] = True, False
        is_amount = [c.ordered and not c.knob.endswith(".fine") for c in classes.choices]
        self.register_buffer("carriers", carriers[..., None], persistent=False)
        self.register_buffer("later", later, persistent=False)
        self.register_buffer("is_amount", torch.tensor(is_amount), persistent=False)

    def forward(self, mels: Tensor) -> Tensor:
        """(batch, frames, mels) → log probabilities, each given its own earlier answers.

        The algorithm is given as certain.
        """
        memory, chances = self._encoded(mels)
        named = torch.zeros(len(mels), len(self.is_amount), dtype=torch.long, device=mels.device)
        named[:, layout.ALGORITHM] = chances.argmax(dim=1)
        certain = NEVER * (1.0 - functional.one_hot(named[:, layout.ALGORITHM], chances.shape[1]))
        with torch.no_grad():
            for _ in range(OPERATORS):
                states = self._states(memory, named)
                for _ in ("ratio", "the rest"):
                    named = self.answer(self._chances(states, named, certain))
        return self._chances(self._states(memory, named), named, certain)

    def taught(self, features: Tensor, true_classes: Tensor) -> Tensor:
        memory, chances = self._encoded(features)
        return self._chances(self._states(memory, true_classes), true_classes, chances)

    def answer(self, log_probabilities: Tensor) -> Tensor:
        """An amount's median comes closer than its likeliest value, which is often an end."""
        medians = (log_probabilities.exp().cumsum(dim=-1) < 0.5).sum(dim=-1)
        is_amount = self.is_amount.to(medians.device)
        return torch.where(is_amount, medians, log_probabilities.argmax(dim=-1))

    def importance(self, true_classes: Tensor) -> Tensor:
        """Loud operators count most, and carriers twice."""
        levels = _operators(true_classes)[..., layout.LEVEL, None] / _TOP_LEVEL_CLASS
        carriers = self.carriers[true_classes[:, layout.ALGORITHM], :OPERATORS]
        heard = _FAINT_WEIGHT + (1 + carriers) * levels**_LEVEL_POWER
        weights = torch.full_like(true_classes, _VOICE_WEIGHT, dtype=torch.float32)
        weights[:, : layout.PITCH_ENVELOPE] = (heard * heard.new_tensor(_WEIGHTS)).flatten(1)
        weights[:, layout.ALGORITHM] = _ALGORITHM_WEIGHT
        return weights

    def _encoded(self, mels: Tensor) -> tuple[Tensor, Tensor]:
        both = torch.stack([mels, _ROOT_HEIGHT * torch.exp(_ROOT_SLOPE * (mels - _LOUDEST))], dim=3)
        moments = self.moments(both.reshape(len(mels), -1, self.moments.in_features))
        bands = self.bands(both.transpose(1, 2).reshape(len(mels), -1, self.bands.in_features))
        memory = self.encoder(torch.cat([moments, bands], dim=1) + self.places)
        return memory, self.algorithm(memory.mean(dim=1)).float().log_softmax(dim=1)

    def _ratios(self, named: Tensor) -> Tensor:
        chosen = functional.one_hot(_operators(named)[..., _RATIO], _OPERATOR_CLASSES)
        return chosen.flatten(2).float() @ self.by_ratio.flatten(0, 1)

    def _states(self, memory: Tensor, named: Tensor) -> Tensor:
        """One for each query, from the algorithm and the operators before it."""
        algorithms, amounts = named[:, layout.ALGORITHM], _operators(named)[..., _AMOUNTS] / 8 - 1.5
        before = self.before(torch.cat([self._ratios(named), amounts], dim=2))
        states = self.queries + self.by_algorithm[algorithms]
        states = states + self.carriers[algorithms] * self.carrier
        states = states + functional.pad(before[:, 1:], (0, 0, 0, 2))
        for block in self.decoder:
            states = block(states, memory, tgt_mask=self.later)
        return states

    def _chances(self, states: Tensor, named: Tensor, algorithms: Tensor) -> Tensor:
        most, own = self.head.absent.shape[1], states[:, :OPERATORS]
        told = own + self._ratios(named)
        rest = self.operator(self.norm(told + self.given_ratio(told)))
        first, last = rest.split([_RATIO.start * _OPERATOR_CLASSES, _OPERATOR_CLASSES], dim=2)
        operators = torch.cat([first, self.ratio(self.norm(own)), last], dim=2)
        voice = self.voice(self.norm(states[:, OPERATORS])).unflatten(1, (-1, most))
        at = layout.ALGORITHM - layout.PITCH_ENVELOPE
        parts = (
            operators.reshape(len(states), -1, _OPERATOR_CLASSES),
            *(voice[:, :at], algorithms[:, None], voice[:, at + 1 :]),
        )
        padded = [functional.pad(part.float(), (0, most - part.shape[2])) for part in parts]
        return self.head.log_probabilities(torch.cat(padded, dim=1))


def _operators(classes: Tensor) -> Tensor:
    """Shape (batch, operators, their knobs)."""
    return classes[:, : layout.PITCH_ENVELOPE].unflatten(1, (OPERATORS, layout.STRIDE))
