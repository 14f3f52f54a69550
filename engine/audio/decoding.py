"""From a file's bytes to blocks of samples: libsndfile where it can, FFmpeg for the rest."""

import soundfile

from ..errors import SoundError
from .containers import HEAD_BYTES, ByteRange, other_content, sound_format, unreadable_sound
from .repair import CUT_OFF
from .stream import BLOCK_FRAMES, Blocks, Stream

# MP3 is left to FFmpeg: libsndfile guesses its length, and its decoder prints to the terminal.
_LIBSNDFILE_FORMATS = ("WAV", "AIFF", "FLAC", "Ogg", "CAF", "AU", "IFF", "VOC")
_UNKNOWN_FRAMES = 2**62


def open_stream(file: ByteRange, warnings: list[str]) -> Stream:
    """Damage met while decoding is added to `warnings`. Errors don't name the file."""
    head = file.at(0, HEAD_BYTES)
    if not head:
        raise SoundError("is empty")
    if content := unreadable_sound(head):
        raise SoundError(f"is {content}; export the sound from its own program as a WAV file")
    kind = sound_format(head)
    if kind is None and (content := other_content(head)):
        raise SoundError(f"is {content}")
    stream = _by_libsndfile(file, warnings) if kind in _LIBSNDFILE_FORMATS else None
    stream = stream or _by_ffmpeg(file, warnings)
    if stream:
        return stream
    if kind:
        raise SoundError(f"starts like {kind}, but is damaged, cut off or in an unknown encoding")
    raise SoundError("is not a sound file of any known kind")


def _by_libsndfile(file: ByteRange, warnings: list[str]) -> Stream | None:
    try:
        with soundfile.SoundFile(file.rewound()) as header:
            rate_hz, channels, frames = header.samplerate, header.channels, header.frames
            if header.subtype.startswith("MPEG") or frames >= _UNKNOWN_FRAMES:
                return None
    except soundfile.SoundFileError:
        return None

    def blocks(first: int) -> Blocks:
        position = min(first, frames)
        try:
            with soundfile.SoundFile(file.rewound()) as decoder:
                if position:
                    decoder.seek(position)
                while len(block := decoder.read(BLOCK_FRAMES, "float32", always_2d=True)):
                    position += len(block)
                    yield block
        except soundfile.SoundFileError:
            # libsndfile gives up at the first fault; FFmpeg steps over it.
            rest = _by_ffmpeg(file, warnings)
            if rest and (rest.rate_hz, rest.channels) == (rate_hz, channels):
                for block in rest.blocks(position):
                    position += len(block)
                    yield block
        if position < frames:
            warnings.append(CUT_OFF)

    return Stream(rate_hz, channels, frames, blocks)


def _by_ffmpeg(file: ByteRange, warnings: list[str]) -> Stream | None:
    from .ffmpeg import open_media  # Late, since most files don't need it.

    return open_media(file, warnings)
