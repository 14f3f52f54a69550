"""Every family of estimators, by the name that its weight files give."""

from functools import partial
from typing import Any

from .drum.model import DrumModel
from .drum.training import DrumDataset, hits_in
from .dx7.model import Dx7Model, cartridge_patches
from .fm.model import FmModel
from .instrument.model import INSTRUMENT, InstrumentModel
from .subtractive.configurations import CONFIGURATIONS
from .subtractive.model import SubtractiveModel
from .subtractive.training import SubtractiveDataset
from .training.reinforcement import ClassifierDataset
from .training.setup import TrainingSetup, random_patches

_EVER_NEW = partial(random_patches, usual=10**9)
SETUPS = {
    "subtractive": TrainingSetup(SubtractiveModel, SubtractiveDataset, tuple(CONFIGURATIONS)),
    "drum": TrainingSetup(DrumModel, DrumDataset, ("drum",), sounds_in=hits_in),
    "fm": TrainingSetup(
        FmModel, ClassifierDataset, ("fm",), _EVER_NEW, usual_size="conv6", keeps_patches=False,
        muon=True,
    ),
    "dx7": TrainingSetup(
        Dx7Model, ClassifierDataset, ("dx7",), cartridge_patches, usual_size="operators", muon=True
    ),
}  # fmt: skip
BY_CONFIGURATION = {name: setup for setup in SETUPS.values() for name in setup.configurations}
# The instrument network learns from labelled takes, so it has a run of its own and no setup.
MODEL_TYPES: dict[str, Any] = {name: setup.model_type for name, setup in SETUPS.items()}
MODEL_TYPES[INSTRUMENT] = InstrumentModel
