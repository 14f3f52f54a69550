"""`soundalike export`: patches to files for other instruments. It never imports torch."""

import argparse
from pathlib import Path

from ...engine.export import FORMATS, export_patch
from ...engine.kernel import announcing_compilation
from ...engine.patch.file import load_patch
from .batch import OutputFolder, run_batch
from .console import tell
from .options import add_out_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("patches", nargs="+", type=Path, metavar="PATCH")
    add_out_folder(parser)
    described = "; ".join(f"{kind.label}, STEM{kind.suffix}" for kind in FORMATS.values())
    parser.add_argument("--format", required=True, choices=FORMATS, help=described)


def run(arguments: argparse.Namespace) -> int:
    folder = OutputFolder(arguments.out).path
    with announcing_compilation(tell):
        return run_batch(arguments.patches, lambda path: _export(path, folder, arguments.format))


def _export(path: Path, folder: Path, format: str) -> None:
    exported = export_patch(load_patch(path), folder, format, stem=path.stem)
    print(exported.paths[0], flush=True)
    for note in exported.notes:
        tell(f"{path}: {note}")
