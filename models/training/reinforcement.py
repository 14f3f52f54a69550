"""A classifier's losses: on the knobs, and SynthRL's REINFORCE with reward-based replay."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from ...engine.arrays import Array
from ...engine.fit.parallel import parallel_map
from ..networks.classes import sampled
from ..networks.classifier import Classifier, Example
from .dataset import Dataset
from .recipe import Recipe
from .reward import distance, reward
from .strategies import STRATEGIES

# A replay is worth something only if each target comes round this often.
_VISITS = 15


class Replay(nn.Module):
    """The best actions so far for each target: algorithm 1. A module, so checkpoints hold it."""

    def __init__(self, targets: int, capacity: int, knobs: int) -> None:
        super().__init__()
        self.actions: Tensor
        self.rewards: Tensor
        self.register_buffer("actions", torch.zeros(targets, capacity, knobs, dtype=torch.uint8))
        self.register_buffer("rewards", torch.zeros(targets, capacity))

    def offer(self, target: int, action: Array, reward: float) -> None:
        worst = int(self.rewards[target].argmin())
        if reward > self.rewards[target, worst]:
            self.actions[target, worst], self.rewards[target, worst] = torch.tensor(action), reward

    def draw(self, target: int, random: np.random.Generator) -> tuple[Array, float, int]:
        """An action, its reward, and how many there were to draw from."""
        filled = np.flatnonzero(self.rewards[target].cpu().numpy())
        place = int(random.choice(filled))
        action = self.actions[target, place].cpu().numpy().astype(np.int64)
        return action, float(self.rewards[target, place]), len(filled)


class ClassifierDataset(Dataset):
    """A strategy's spectral loss is here the policy gradient, which needs none from the synth."""

    def __init__(
        self,
        model: Classifier,
        recipe: Recipe,
        patches: Sequence[Example],
        recordings: Sequence[Example],
    ) -> None:
        super().__init__(model, recipe, patches, recordings)
        most = max((recipe.steps or 0) * recipe.rendered // _VISITS, recipe.rendered)
        # Known and real targets share the rows of the replay, the known ones first.
        self._counts = min(len(patches), most), min(len(recordings), most)
        self._replay = Replay(sum(self._counts), recipe.replay, len(model.classes.knobs))
        self.network = nn.ModuleDict({"policy": model.network, "replay": self._replay})

    def loss(self, share_done: float, random: np.random.Generator) -> Tensor:
        batch, model, terms = STRATEGIES[self.recipe.strategy](share_done), self.model, []
        model.network.train()
        if batch.parameter:
            places = random.integers(len(self.patches), size=self.recipe.batch).tolist()
            examples = [self.patches[place] for place in places]
            device = model.network.head.labels.device
            truth = torch.tensor(model.true_classes(examples), device=device)
            with torch.autocast(device.type, torch.bfloat16, enabled=self.recipe.bfloat16):
                predicted = model.log_probabilities([each.features for each in examples], truth)
            weights = model.network.importance(truth)
            terms.append(batch.parameter * model.network.head.loss(predicted, truth, weights))
        if batch.spectral:
            model.network.eval()  # So few examples would skew the batch norms.
            terms.append(batch.spectral * self._policy_loss(batch.real_share, random))
        return torch.stack(terms).sum()

    def _policy_loss(self, real_share: float, random: np.random.Generator) -> Tensor:
        """Equation 6, or equation 1 without a replay."""
        model, (known, real) = self.model, self._counts
        real_count = round(real_share * self.recipe.rendered)
        rows = [
            *random.integers(max(known, 1), size=self.recipe.rendered - real_count).tolist(),
            *(known + random.integers(max(real, 1), size=real_count)).tolist(),
        ]
        examples = [
            self.patches[row] if row < known else self.recordings[row - known] for row in rows
        ]
        predicted = model.log_probabilities([example.features for example in examples])
        actions = sampled(predicted.detach().cpu().numpy(), random)
        rewards = np.array(self._measured(examples, actions, reward))
        choices = np.ones(len(rows))
        if self.recipe.replay:
            for index, row in enumerate(rows):
                self._replay.offer(row, actions[index], rewards[index])
                actions[index], rewards[index], choices[index] = self._replay.draw(row, random)
        chosen = torch.tensor(actions, device=predicted.device)[..., None]
        # By the knob: the chance of a whole patch, a product of up to 145, would round to zero.
        log_chances = predicted.gather(2, chosen)[..., 0].mean(dim=1)
        weights = predicted.new_tensor(rewards)
        if self.recipe.replay:
            weights = weights * log_chances.detach().exp() * predicted.new_tensor(choices)
        return -(weights * log_chances).mean()

    def held_back_loss(self, examples: Sequence[Example]) -> float:
        answers = self.model.answer(self.model.predict([each.features for each in examples]))
        return float(np.mean(self._measured(examples, answers, distance)))

    def _measured(
        self, examples: Sequence[Example], classes: Array, measure: Callable[..., float]
    ) -> list[float]:
        def measure_one(index: int) -> float:
            example, values = examples[index], self.model.classes.values(classes[index])
            return measure(self.model.target(example), self.model.played(values, example.key))

        return parallel_map(measure_one, range(len(examples)))
