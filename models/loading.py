"""The estimator that the match pipeline is handed: one network for each synth."""

from pathlib import Path

import torch

from ..engine.audio.analysis import Analysis
from ..engine.errors import ModelError, PatchError
from ..engine.synths import SYNTHS
from .networks.classifier import Classifier
from .networks.devices import DEVICES, choose_device
from .networks.regressor import Regressor
from .registry import SETUPS
from .weights import load_weights, shipped_path

Model = Regressor | Classifier


def load_model(path: Path) -> Model:
    tensors, facts = load_weights(path)
    if str(facts.get("family")) not in SETUPS:
        raise ModelError(f"{path}: is for a synth that this Soundalike doesn't have")
    try:
        model = SETUPS[facts["family"]].model_type.from_facts(facts)
        SYNTHS[model.synth].table.select(facts["knobs"])  # Raises if one is unknown.
        model.network.load_state_dict(tensors)
        model.network.eval()
        return model
    except PatchError as error:
        raise ModelError(f"{path}: may be from a newer Soundalike: {error}") from error
    except (AttributeError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise ModelError(f"{path}: is damaged: its weights don't fit its own recipe") from error


class Estimator:
    """Made by `load_estimator`. `notices` gathers remarks for the user, one line each."""

    def __init__(self, own: Model | None, device: torch.device, notices: tuple[str, ...]) -> None:
        self.notices = notices
        self._device = device
        self._models: dict[str, Model | None] = {own.synth: own} if own else {}

    def guess(self, synth: str, analysis: Analysis) -> list[dict[str, float]]:
        model = self._model(synth)
        if model is None:
            return []
        try:
            model.network.to(self._device)
            return model.guess(analysis)
        except RuntimeError as error:  # Running out of memory is one.
            if self._device.type == "cpu":
                raise
            cause = str(error).splitlines()[0]
            self.notices += (f"The {self._device.type} device failed ({cause}); using the CPU.",)
            self._device = torch.device("cpu")
            return self.guess(synth, analysis)

    def _model(self, synth: str) -> Model | None:
        if synth not in self._models:
            try:
                self._models[synth] = load_model(shipped_path(synth))
            except ModelError as error:
                self._models[synth] = None
                self.notices += (f"{error}. Matching without it; reinstall to mend this.",)
        return self._models[synth]


def load_estimator(path: Path | str | None = None, *, device: str = "auto") -> Estimator:
    """The shipped estimator. Weights from `soundalike train` at `path` stand in for their synth's.

    `device` is auto, cpu, cuda or mps. A GPU that is missing or fails gives way to the CPU.
    """
    if device not in DEVICES:
        raise ModelError(f"there is no device {device!r}; the devices are {', '.join(DEVICES)}")
    return Estimator(None if path is None else load_model(Path(path)), *choose_device(device))
