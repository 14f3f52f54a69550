"""Real notes to train or evaluate on, from folders and SoundFonts."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import mido
import numpy as np

from ...engine.audio.onsets import find_region
from ...engine.audio.reading import load_excerpt, load_sound, sounds_in
from ...engine.audio.sound import Sound
from ...engine.errors import ModelError, SoundError

# General MIDI's pitched programs; those above are percussion and effects.
_PROGRAMS, _NOTES_A_PROGRAM = 112, 8
_NOTE_S, _GAP_S, _RATE_HZ = 4.0, 1.0, 16_000
_NOTES, _VELOCITIES, _HOLDS_MS = (26, 92), (40, 128), (200, 3300)


def sound_files(places: Sequence[Path]) -> list[Path]:
    """Files as given, and the sounds anywhere under each folder."""
    files: list[Path] = []
    for place in places:
        if place.is_dir():
            files += sounds_in(place)
        elif place.exists():
            files.append(place)
        else:
            raise ModelError(f"{place}: there is no such file or folder")
    return files


def first_note(path: Path) -> Sound:
    sound, _ = load_excerpt(path)
    return sound.cut(*find_region(sound))


def notes_in(path: Path) -> Iterator[Sound]:
    yield from soundfont_notes(path) if is_soundfont(path) else [first_note(path)]


def is_soundfont(path: Path) -> bool:
    return path.suffix.lower() in (".sf2", ".sf3")


def soundfont_notes(path: Path) -> Iterator[Sound]:
    """The same random notes, velocities and holds of each pitched program, played by FluidSynth."""
    if not shutil.which("fluidsynth"):
        raise ModelError(f"{path}: playing a SoundFont needs the fluidsynth program")
    with tempfile.TemporaryDirectory() as folder:
        song, audio = Path(folder, "notes.mid"), Path(folder, "notes.wav")
        _notes_song().save(song)
        options = ["-n", "-i", "-q", "-R0", "-C0", "-O", "float", "-r", str(_RATE_HZ)]
        command = ["fluidsynth", *options, "-F", str(audio), str(path.resolve()), str(song)]
        if subprocess.run(command, capture_output=True, check=False).returncode:
            raise ModelError(f"{path}: FluidSynth can't play it")
        for index in range(_PROGRAMS * _NOTES_A_PROGRAM):
            try:
                sound = load_sound(audio, start_s=index * (_NOTE_S + _GAP_S), length_s=_NOTE_S)
                yield sound.cut(*find_region(sound))
            except SoundError:  # The instrument doesn't reach this note.
                continue


def _notes_song() -> mido.MidiFile:
    random, song = np.random.default_rng(0), mido.MidiFile(ticks_per_beat=500)
    track = song.add_track()  # At the default tempo, a tick is a millisecond.
    for program in np.repeat(np.arange(_PROGRAMS), _NOTES_A_PROGRAM).tolist():
        note, velocity = int(random.integers(*_NOTES)), int(random.integers(*_VELOCITIES))
        hold_ms = int(random.integers(*_HOLDS_MS))
        track += [
            mido.Message("program_change", program=program),
            mido.Message("note_on", note=note, velocity=velocity),
            mido.Message("note_off", note=note, time=hold_ms),
            mido.Message("control_change", control=120, time=round(1000 * _NOTE_S) - hold_ms),
            mido.Message("control_change", control=121, time=round(1000 * _GAP_S)),
        ]
    return song
