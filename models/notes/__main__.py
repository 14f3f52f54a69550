"""`python -m soundalike.models.notes`: fit the note finder's networks, and report on them."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...engine.audio.cue_networks import network_bytes
from ...engine.files import write_bytes
from ..training.commands import refuse_existing, run_without_traceback
from .examples import examples
from .material import Material
from .report import report
from .training import train

_FOLDERS = {
    "played": "takes of instruments, with played.json",
    "notes": "single notes",
    "hits": "single drum hits",
    "speech": "recordings of speech",
}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m soundalike.models.notes", description=__doc__)
    for name, holds in _FOLDERS.items():
        parser.add_argument(f"--{name}", type=Path, required=True, metavar="FOLDER", help=holds)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE")
    arguments = parser.parse_args(argv)
    refuse_existing(arguments.out)
    material = Material.from_folders(*(getattr(arguments, name) for name in _FOLDERS))
    networks = train(list(examples(material.part(held_back=False), np.random.default_rng(0))))
    figures = report(examples(material.part(held_back=True), np.random.default_rng(1)), networks)
    counts = {name: len(found) for name, found in vars(material).items()}
    write_bytes(arguments.out, network_bytes(networks, {"data": counts, "held_back": figures}))
    print(json.dumps(figures, indent=1))


if __name__ == "__main__":
    run_without_traceback(main)
