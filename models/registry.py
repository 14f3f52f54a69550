"""Every family of estimators, by the name that its weight files give."""

from .drum.training import DRUM_SETUP
from .dx7.model import DX7_SETUP
from .fm.model import FM_SETUP
from .subtractive.training import SUBTRACTIVE_SETUP

SETUPS = {"subtractive": SUBTRACTIVE_SETUP, "drum": DRUM_SETUP, "fm": FM_SETUP, "dx7": DX7_SETUP}
BY_CONFIGURATION = {name: setup for setup in SETUPS.values() for name in setup.configurations}
