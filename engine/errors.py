"""The errors that a user can cause. Each message is one line that names the cause."""


class SoundalikeError(Exception):
    """Root of every error that Soundalike raises on purpose."""


class SoundError(SoundalikeError):
    """A sound can't be read or holds nothing to match."""


class PatchError(SoundalikeError):
    """A patch, a patch file or a knob's name or value is not valid."""


class ModelError(SoundalikeError):
    """An estimator can't be loaded or trained."""


class WriteError(SoundalikeError):
    """A file can't be written. Whatever was there before is untouched."""


class ExportError(SoundalikeError):
    """A patch can't be exported in the format that was asked for."""


class MidiError(SoundalikeError):
    """A MIDI file can't be read or is too long to play."""
