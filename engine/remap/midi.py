"""Gestures to and from MIDI: a note's velocity, and two controllers that are set before it."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..audio.containers import file_head
from ..files import replacing
from ..play.midi_file import Song
from ..play.port import CHANNELS
from .scale import CENTRE, CONTROLLERS, Scale

_NOTE_ON, _CONTROL, _RESET = 0x90, 0xB0, 121
_TRACK_NAME = "Soundalike remap"
# Half a millisecond a tick, at the 120 beats a minute that a file has by default.
_TICKS_PER_BEAT, _TICKS_PER_S = 960, 1920
_NOTE_TICKS = 40


class GestureReader:
    """Follows each channel's two controllers, and tells the gesture of a note."""

    def __init__(self) -> None:
        self._controls: dict[tuple[int, int], int] = {}

    def read(self, scale: Scale, kind: int, channel: int, first: int, second: int) -> Array | None:
        """Take a MIDI message, and give its gesture if it starts a note."""
        if kind == _NOTE_ON and second:
            controls = tuple(self._controls.get((channel, each), CENTRE) for each in CONTROLLERS)
            return scale.from_midi(second, controls)
        if kind == _CONTROL and first in CONTROLLERS:
            self._controls[channel, first] = second
        elif kind == _CONTROL and first == _RESET:
            self._controls |= {(channel, each): CENTRE for each in CONTROLLERS}
        return None


def song_gestures(song: Song, scale: Scale) -> tuple[Array, Array]:
    """The time of each note, whatever its key, and its gesture: shapes (notes,) and (notes, 3)."""
    reader, times_s, gestures = GestureReader(), [], []
    for time_s, status, first, second, port in song.events():
        channel = port * CHANNELS + (status & 0x0F)
        if (gesture := reader.read(scale, status & 0xF0, channel, first, second)) is not None:
            times_s.append(time_s)
            gestures.append(gesture)
    return np.array(times_s), np.array(gestures).reshape(-1, 3)


def save_gestures(
    times_s: Iterable[float], gestures: Array, scale: Scale, note: int, path: Path
) -> None:
    """Write a MIDI file that plays these gestures through a mapping with this scale."""
    import mido

    timed = []
    for time_s, gesture in zip(times_s, gestures, strict=True):
        tick, (velocity, controls) = round(time_s * _TICKS_PER_S), scale.to_midi(gesture)
        for number, value in zip(CONTROLLERS, controls, strict=True):
            timed.append((tick, mido.Message("control_change", control=number, value=value)))
        timed.append((tick, mido.Message("note_on", note=note, velocity=velocity)))
        timed.append((tick + _NOTE_TICKS, mido.Message("note_off", note=note)))
    track, last_tick = mido.MidiTrack([mido.MetaMessage("track_name", name=_TRACK_NAME)]), 0
    for tick, message in sorted(timed, key=lambda pair: pair[0]):
        track.append(message.copy(time=tick - last_tick))
        last_tick = tick
    with replacing(path) as scratch:
        mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(scratch)


def is_own_midi(path: Path) -> bool:
    """Whether `save_gestures` wrote this file."""
    return _TRACK_NAME.encode() in file_head(path, 64)
