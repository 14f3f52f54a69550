"""How well a patch matched to one take of an instrument plays its other takes.

    python tests/benchmarks/instrument.py FOLDER [--from TAKE...] [--effort E] [--patches DIR]

FOLDER holds TAKE/NAME.flac, and played.json with {NAME: {TAKE: [[key, velocity, start_s, hold_s],
...]}}. Several takes are one match. `--patches` measures saved NAME.soundalike instead.
The measures are those of tests/support/players.py, at the target's level.
"""

import argparse
import json
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from soundalike.engine import Note, load_patch, load_sound, match, match_together, render_notes
from soundalike.models import load_estimator

sys.path.insert(0, str(Path(__file__).parents[2]))
from tests.benchmarks.yardstick import step_seconds
from tests.support import players
from tests.support.players import RATE_HZ

GROUPS = {
    "same": ("note",),
    "other": ("low", "high", "between", "soft", "long"),
    "long": ("long",),
    "played": ("chord", "phrase"),
}
OCTAVES_ST = (-24, -12, 0, 12, 24)


def stereo(sound):
    return np.broadcast_to(sound.resampled(RATE_HZ).channels, (len(sound.samples), 2))


def both(path, patch, notes, shift_st):
    """The recording, and the patch playing its notes as loudly."""
    real = stereo(load_sound(path).resampled(RATE_HZ))
    moved = [Note(min(max(key + shift_st, 0), 127), *rest) for key, *rest in notes]
    ours = stereo(render_notes(patch, moved, length_s=len(real) / RATE_HZ))
    return players.sound_of(real), players.sound_of(ours * (real.std() / (ours.std() + 1e-12)))


def measure(folder, name, played, patch):
    def pair(take, shift_st):
        return both(folder / take / f"{name}.flac", patch, played[take], shift_st)

    # A preset may sound at some interval from its key.
    shifts_st = {round(patch["note.pitch"]) - played["note"][0][0], *OCTAVES_ST}
    shift_st = min(shifts_st, key=lambda by: players.tone_db(*pair("note", by)))
    pairs = {take: pair(take, shift_st) for take in set().union(*GROUPS.values())}
    tones = {take: players.tone_db(*sounds) for take, sounds in pairs.items()}
    return {group: np.mean([tones[take] for take in takes]) for group, takes in GROUPS.items()} | {
        "width_db": np.mean([players.width_db(*pairs[take]) for take in ("note", "long")]),
        "numbers": sum(patch[knob.name] != knob.default for knob in patch.table.parameters),
    }


def matched(paths, **options):
    sounds = [load_sound(path) for path in paths]
    return (match_together(sounds, **options) if sounds[1:] else match(*sounds, **options)).patch


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--from", nargs="+", dest="takes", default=["note"])
    parser.add_argument("--effort", default="normal")
    parser.add_argument("--plain", action="store_true")
    parser.add_argument("--no-estimator", action="store_true")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--patches", type=Path)
    arguments = parser.parse_args()
    folder, figures, seconds = arguments.folder, defaultdict(list), []
    estimator = None if arguments.no_estimator or arguments.patches else load_estimator()
    options = {"effort": arguments.effort, "plain": arguments.plain, "estimator": estimator}
    listed = list(json.loads((folder / "played.json").read_text()).items())
    for name, played in listed[:: arguments.every]:
        if arguments.patches:
            patch = load_patch(arguments.patches / f"{name}.soundalike")
        else:
            began = time.perf_counter()
            patch = matched([folder / take / f"{name}.flac" for take in arguments.takes], **options)
            seconds.append(time.perf_counter() - began)
        row = measure(folder, name, played, patch)
        print(f"{name:36.36}", *(f"{key} {value:5.1f} " for key, value in row.items()), flush=True)
        for key, value in row.items():
            figures[key].append(value)
    numbers = np.median(figures.pop("numbers"))
    print(*(f"{key} {np.mean(values):.2f} " for key, values in figures.items()), "numbers", numbers)
    if seconds:
        print(f"{np.mean(seconds) / step_seconds():.1f} steps a match")


if __name__ == "__main__":
    main()
