"""`soundalike render`: patches to WAV files. It never imports torch."""

import argparse
from pathlib import Path

from ...engine.audio.writing import is_own_wav, save_sound
from ...engine.errors import SoundalikeError
from ...engine.kernel import announcing_compilation
from ...engine.patch.patch import Patch
from ...engine.patch.table import MATCHED_VELOCITY
from ...engine.synths.rendering import DEFAULT_RATE_HZ, MAX_RENDER_S, render
from .batch import OutputFolder
from .console import tell
from .options import add_out_folder, number
from .patches import add_patches, run_patches


# fmt: off
def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_patches(parser)
    add_out_folder(parser)
    add("--note", type=number(0, 127), metavar="N",
        help="MIDI note, 60 for middle C (default: the matched note)")
    add("--velocity", type=number(1, 127), metavar="V",
        help=f"1 to 127 (default: {MATCHED_VELOCITY}, the matched level)")
    add("--hold", type=number(0, MAX_RENDER_S), metavar="S",
        help="seconds that the key is down (default: as matched)")
    add("--length", type=number(0.001, MAX_RENDER_S), metavar="S",
        help="seconds of sound (default: as matched; with --hold, until the release ends)")
    add("--rate", type=number(8_000, 384_000, int), default=DEFAULT_RATE_HZ, metavar="HZ",
        help="sample rate (default: %(default)s)")
    add("--stereo", action="store_true", help="write one note in stereo, as a song always is")
    add("--midi", type=Path, metavar="FILE", help="play this MIDI file instead of one note")
# fmt: on


def run(arguments: argparse.Namespace) -> int:
    if arguments.midi:
        _check_song(arguments)
    folder = OutputFolder(arguments.out)
    with announcing_compilation(tell):
        return run_patches(
            arguments, lambda patch, stem, _: _render(patch, stem, folder, arguments)
        )


def _check_song(arguments: argparse.Namespace) -> None:
    """Once, rather than for each patch."""
    from ...engine.play.midi_file import load_song

    for option in ("note", "velocity", "hold", "length"):
        if getattr(arguments, option) is not None:
            raise SoundalikeError(f"--{option} is for one note; it can't be used with --midi")
    if not load_song(arguments.midi).notes:
        tell(f"{arguments.midi}: has no notes to play, so the result is silent")


def _render(patch: Patch, stem: str, folder: OutputFolder, arguments: argparse.Namespace) -> None:
    # The recording that a patch was matched to often lies beside it, under this very name.
    wav_path = folder.path / f"{folder.claim(stem, ['.wav'], is_own_wav)}.wav"
    if arguments.midi:
        from ...engine.synths.playing import render_song

        render_song(patch, arguments.midi, wav_path, rate_hz=arguments.rate)
    else:
        note = patch["note.pitch"] if arguments.note is None else arguments.note
        sound = render(
            patch,
            note=note,
            velocity=arguments.velocity or MATCHED_VELOCITY,
            hold_s=arguments.hold,
            length_s=arguments.length,
            rate_hz=arguments.rate,
            stereo=arguments.stereo,
        )
        save_sound(sound, wav_path, root_note=note, stereo=arguments.stereo)
    print(wav_path, flush=True)
