"""Any patch as an instrument: made ready to play, and played from a MIDI file."""

from collections.abc import Iterator
from pathlib import Path

from ..arrays import Array
from ..audio.writing import save_blocks
from ..errors import PatchError
from ..patch.patch import Patch
from ..play.convolver import partitioned
from ..play.instrument import Instrument, Program
from ..play.limiter import Limiter
from ..play.midi_file import Song, load_song
from . import synth_named
from .rendering import DEFAULT_RATE_HZ

_BLOCK = 8192
_RATES_HZ = range(8_000, 384_001)


def prepare(patch: Patch, rate_hz: int, block: int, last: Program | None = None) -> Program:
    """The slow half of a patch change, for any thread. It reuses what it can of `last`."""
    voices = synth_named(patch.synth).voices(patch, rate_hz)
    if voices.room is None:
        return Program(voices, None, rate_hz, block)
    last_room = last.voices.room if last and last.block == block else None
    if last and last_room and last_room.responses is voices.room.responses:
        return Program(voices, last.response, rate_hz, block)
    return Program(voices, partitioned(voices.room.responses, block), rate_hz, block)


def render_song(
    patch: Patch, midi_path: Path | str, wav_path: Path | str, *, rate_hz: int = DEFAULT_RATE_HZ
) -> Song:
    """Write a stereo WAV file, which appears once it is whole, and return the song that was read.

    A song without notes gives silence; its `notes` says so.
    """
    if rate_hz not in _RATES_HZ:
        raise PatchError(f"rate is {rate_hz:g}, outside {_RATES_HZ[0]} to {_RATES_HZ[-1]}")
    song = load_song(midi_path)
    save_blocks(song_blocks(patch, song, rate_hz), wav_path, rate_hz=rate_hz, channels=2)
    return song


def song_blocks(patch: Patch, song: Song, rate_hz: int) -> Iterator[Array]:
    """The song and the patch's tail after it, limited, in blocks of shape (samples, 2)."""
    instrument, limiter = Instrument(prepare(patch, rate_hz, _BLOCK)), Limiter(_BLOCK, rate_hz)
    instrument.play(song)
    samples = round((song.duration_s + synth_named(patch.synth).tail_s(patch)) * rate_hz)
    for start in range(0, samples, _BLOCK):
        yield limiter.process(instrument.process())[: samples - start]
