"""`python -m soundalike.models.chooser`: race the synths on ringing sounds, and learn who wins."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from ...engine.audio.cue_networks import SYNTH_CHOOSER, network_bytes
from ...engine.errors import ModelError
from ...engine.files import write_bytes
from ..loading import load_estimator
from ..training.commands import refuse_existing, run_without_traceback
from ..training.real_sounds import sound_files
from ..training.trainer import checkpoint_path
from .races import races
from .training import FOLDS, cross_validated, fitted


def _tell(line: str) -> None:
    print(line, file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m soundalike.models.chooser", description=__doc__)
    parser.add_argument("sounds", nargs="+", type=Path, help="folders of single notes, or files")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE")
    arguments = parser.parse_args(argv)
    refuse_existing(arguments.out)
    run, checkpoint = [], checkpoint_path(arguments.out)
    for race in races(sound_files(arguments.sounds), load_estimator(), checkpoint, _tell):
        run.append(race)
        _tell(f"Raced sound {len(run)}")
    if len(run) < FOLDS:
        raise ModelError(f"it takes at least {FOLDS} sounds that ring, and {len(run)} were found")
    figures = cross_validated(run)
    recipe = {"data": [path.name for path in arguments.sounds], "cross_validated": figures}
    write_bytes(arguments.out, network_bytes({"ringing": fitted(run)}, recipe, SYNTH_CHOOSER))
    checkpoint.unlink()
    print(json.dumps(figures, indent=1))


if __name__ == "__main__":
    run_without_traceback(main)
