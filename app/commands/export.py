"""`soundalike export`: patches to files for other instruments. It never imports torch."""

import argparse
from pathlib import Path

from ...engine.export import FORMATS, export_patch
from ...engine.export.formats import BANK, SINGLE_VOICE, format_for
from ...engine.export.syx import voice_notes
from ...engine.kernel import announcing_compilation
from ...engine.patch.patch import Patch
from ...engine.synths.dx7.sysex import voice_dump
from ...engine.synths.opening import load_patch_or_voice
from ..devices.midi_out import send_sysex
from .batch import OutputFolder, run_batch
from .console import tell
from .options import number
from .patches import add_patches, run_patches

_WRONG_USE = 2  # As argparse exits.


# fmt: off
def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_patches(parser)
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--out", type=Path, metavar="DIR", help="where results go; made if missing")
    where.add_argument("--send", metavar="PORT",
                       help="with syx: send one voice to the MIDI output whose name holds PORT")
    described = "; ".join(f"{kind.label}, STEM{kind.suffix}" for kind in FORMATS.values())
    parser.add_argument("--format", required=True, choices=FORMATS, help=described)
    parser.add_argument("--single", action="store_true",
                        help="with syx: a single-voice dump for each patch, not a bank of them all")
    parser.add_argument("--channel", type=number(1, 16, int), default=1, metavar="N",
                        help="with --send: the channel that the synth receives on (default: 1)")
# fmt: on


def run(arguments: argparse.Namespace) -> int:
    if mistake := _mistake(arguments):
        tell(f"soundalike export: {mistake}")
        return _WRONG_USE
    if arguments.send is not None:
        return run_batch(arguments.patches, lambda path: _send(path, arguments))
    folder = OutputFolder(arguments.out).path
    format = SINGLE_VOICE if arguments.single else arguments.format
    if format == BANK:
        return _export_banks(arguments, folder)

    def export(patch: Patch, stem: str, subject: str) -> None:
        exported = export_patch(patch, folder, format, stem=stem)
        print(exported.paths[0], flush=True)
        for note in exported.notes:
            tell(f"{subject}: {note}")

    with announcing_compilation(tell):
        return run_patches(arguments, export)


def _mistake(arguments: argparse.Namespace) -> str | None:
    sends = arguments.send is not None
    if (sends or arguments.single) and arguments.format not in (BANK, SINGLE_VOICE):
        return f"{'--send' if sends else '--single'} goes only with --format {BANK}"
    if sends and len(arguments.patches) > 1:
        return "--send takes one patch, since each voice would replace the one before"
    return None


def _export_banks(arguments: argparse.Namespace, folder: Path) -> int:
    patches: list[Patch] = []
    stems: list[str] = []

    def gather(patch: Patch, stem: str, _: str) -> None:
        format_for(patch, BANK)
        patches.append(patch)
        stems.append(stem)

    status = run_patches(arguments, gather, number_stems=False)
    if patches:
        exported = export_patch(patches, folder, BANK, stem=stems[0])
        print(*exported.paths, sep="\n", flush=True)
        for note in exported.notes:
            tell(note if len(exported.paths) > 1 else f"{exported.paths[0]}: {note}")
    return status


def _send(path: Path, arguments: argparse.Namespace) -> None:
    patch = load_patch_or_voice(path, arguments.voice, warn=tell)
    print(send_sysex(voice_dump(patch, arguments.channel - 1), arguments.send), flush=True)
    for note in voice_notes(patch):
        tell(f"{path}: {note}")
