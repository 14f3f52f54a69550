"""What the estimators that classify knobs have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import torch
from torch import Tensor

from ...engine.arrays import Array
from ...engine.audio.analysis import Analysis
from ...engine.audio.sound import Sound
from ...engine.patch.patch import Patch, default_patch
from ...engine.synths import SYNTHS
from ...engine.synths.synth import Key
from .classes import Classes, ClassOutput


@dataclass(frozen=True, eq=False)
class Example:
    """A sound as the network sees it. It comes from a `recording`, or from the knobs' `values`."""

    features: Tensor
    key: Key
    values: Array | None = None
    recording: Array | None = None


class ClassifierNetwork(torch.nn.Module):
    """From a batch of features to the log probabilities of its `head`."""

    head: ClassOutput

    def taught(self, features: Tensor, true_classes: Tensor) -> Tensor:
        """As in training, where a knob that builds on another may be shown that one's truth."""
        return self(features)

    def answer(self, log_probabilities: Tensor) -> Tensor:
        """The one class that it gives for each knob."""
        return log_probabilities.argmax(dim=-1)

    def importance(self, true_classes: Tensor) -> Tensor | float:
        """What each knob of each example counts for in training."""
        return 1.0


class Classifier(ABC):
    """It takes `input_s` of a sound at `rate_hz`.

    A new one predicts all the `classes` of its type, a stored one those that its file names.
    """

    synth: ClassVar[str]
    classes: Classes
    sizes: ClassVar[Mapping[str, Any]]
    rate_hz: ClassVar[int]
    input_s: ClassVar[float]
    velocity: ClassVar[float]
    network_type: ClassVar[Any]

    def __init__(self, name: str, size: Any, knobs: Sequence[str] | None = None) -> None:
        self.name, self.size = name, size
        if knobs is not None:
            choices = {choice.knob: choice for choice in self.classes.choices}
            self.classes = Classes([choices[knob] for knob in knobs])
        self.network: ClassifierNetwork = self.network_type(size, self.classes)

    @classmethod
    def from_facts(cls, facts: dict[str, Any]) -> Self:
        return cls(cls.synth, cls.sizes[facts["size"]], facts["knobs"])

    @property
    def facts(self) -> dict[str, Any]:
        """What `from_facts` needs."""
        size = next(name for name, size in self.sizes.items() if size is self.size)
        names = {"family": self.synth, "configuration": self.name, "size": size}
        return names | {"knobs": self.classes.knobs}

    @abstractmethod
    def features(self, sound: Sound, key: Key) -> Tensor: ...

    @abstractmethod
    def key_of(self, analysis: Analysis) -> Key:
        """The key press that its patches are played with, to imitate this sound."""

    @abstractmethod
    def guess(self, analysis: Analysis) -> list[dict[str, float]]: ...

    @classmethod
    def patch(cls, knobs: dict[str, float], key: Key) -> Patch:
        note = {"note.pitch": key.note, "note.hold": key.hold_s, "note.length": cls.input_s}
        return default_patch(SYNTHS[cls.synth].table).changed(note | knobs)

    def played(self, values: Array, key: Key) -> Sound:
        samples = round(self.input_s * self.rate_hz)
        patch = self.patch(self.classes.named(values), key)
        return Sound(SYNTHS[self.synth].render(patch, key, samples, self.rate_hz), self.rate_hz)

    def known_example(self, values: Array, key: Key) -> Example:
        return Example(self.features(self.played(values, key), key), key, values)

    def real_example(self, analysis: Analysis) -> Example:
        sound, key = analysis.sound.cut(0, self.input_s), self.key_of(analysis)
        recording = (sound.resampled(self.rate_hz).samples / analysis.peak).astype(np.float16)
        return Example(self.features(sound, key), key, recording=recording)

    def target(self, example: Example) -> Sound:
        if example.recording is not None:
            return Sound(example.recording.astype(np.float32), self.rate_hz)
        assert example.values is not None
        return self.played(example.values, example.key)

    def true_classes(self, examples: Sequence[Example]) -> Array:
        return np.stack([self.classes.nearest(np.asarray(e.values)) for e in examples])

    def log_probabilities(self, features: Sequence[Tensor], truth: Tensor | None = None) -> Tensor:
        """Shape (examples, knobs, classes)."""
        batch = torch.stack([each.float() for each in features]).to(self.network.head.labels.device)
        return self.network(batch) if truth is None else self.network.taught(batch, truth)

    @torch.no_grad()
    def predict(self, features: Sequence[Tensor]) -> Array:
        """The log probabilities when it is not learning."""
        self.network.eval()
        return self.log_probabilities(features).cpu().numpy()

    def answer(self, predicted: Array) -> Array:
        return self.network.answer(torch.from_numpy(predicted)).numpy()
