"""The error of timbre remapping."""

from ..errors import SoundalikeError


class RemapError(SoundalikeError):
    """A performance can't be learned from, or a mapping can't be read or used."""
