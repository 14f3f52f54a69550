"""One way to fit every cue network: cross-entropy over the options of a choice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch

from ...engine.arrays import Array
from ...engine.audio.cue_networks import FURTHEST, Network

_LEARNING_RATE, _WEIGHT_DECAY = 0.01, 0.1
_INPUT_NOISE = 0.15  # standard deviations


@dataclass(frozen=True, eq=False)
class Choices:
    """`cues` has shape (choices, options, cues), and `right` (choices, options, outputs).

    What `right` lacks of 1 in a choice goes to "none of these", whose log-odds are 0.
    """

    cues: Array
    right: Array
    exists: Array  # shape (choices, options)
    weights: Array

    @classmethod
    def padded(cls, tables: Sequence[Array], rights: Sequence[Array]) -> "Choices":
        shape = len(tables), max(map(len, tables))
        cues = np.zeros((*shape, tables[0].shape[1]), np.float32)
        right, exists = np.zeros((*shape, 1), np.float32), np.zeros(shape, bool)
        for row, (table, shares) in enumerate(zip(tables, rights, strict=True)):
            options = row, slice(len(table))
            cues[options], right[options], exists[options] = table, shares[:, None], True
        return cls(cues, right, exists, np.ones(len(tables)))


def fit(names: tuple[str, ...], choices: Choices, *, units: int, steps: int, batch: int) -> Network:
    generator, random = torch.Generator().manual_seed(0), np.random.default_rng(0)
    rows = choices.cues[choices.exists]
    means, scales = rows.mean(axis=0, dtype=float), rows.std(axis=0, dtype=float) + 1e-6
    means, scales = means.astype(np.float32), scales.astype(np.float32)
    inputs = torch.from_numpy(((choices.cues - means) / scales).clip(-FURTHEST, FURTHEST))
    right, exists = torch.from_numpy(choices.right).float(), torch.from_numpy(choices.exists)
    inner = torch.randn(len(names), units, generator=generator) / len(names) ** 0.5 / 2
    outer = torch.randn(units, right.shape[2], generator=generator) / units
    layers = [layer.requires_grad_() for layer in (inner, torch.zeros(units), outer)]
    optimiser = torch.optim.AdamW(layers, _LEARNING_RATE, weight_decay=_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps)
    shares = choices.weights / choices.weights.sum()
    for drawn in torch.from_numpy(random.choice(len(shares), (steps, batch), p=shares)):
        seen, wanted = inputs[drawn], right[drawn].flatten(1)
        # Options share their noise, which leaves the fine differences between them.
        seen = seen + _INPUT_NOISE * torch.randn(batch, 1, len(names), generator=generator)
        odds = torch.relu(seen @ inner + layers[1]) @ outer
        odds = odds.masked_fill(~exists[drawn, :, None], -1e4).flatten(1)
        wanted = torch.cat([wanted, (1 - wanted.sum(1, keepdim=True)).clamp(min=0)], 1)
        loss = torch.nn.functional.cross_entropy(torch.nn.functional.pad(odds, (0, 1)), wanted)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return Network(names, means, scales, *(layer.detach().numpy() for layer in layers))
