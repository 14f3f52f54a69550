"""The mean closeness of sounds to their own patches, and to other sounds' patches.

    python tests/benchmarks/closeness.py SOUNDS PATCHES

PATCHES holds STEM.soundalike for each sound, as `soundalike match` writes them. It may hold second
takes of the sounds instead, which gives the most that a match could score.
"""

import argparse
from pathlib import Path

import numpy as np
from soundalike.engine import load_patch, load_sound, render
from soundalike.engine.audio.comparison import compare
from soundalike.engine.audio.folders import sounds_in
from soundalike.engine.audio.onsets import find_region
from soundalike.engine.audio.spectrogram import spectrogram
from soundalike.engine.audio.units import PASSBAND

OTHERS = 4  # For each sound, spread over the folder.


def region_of(path):
    sound = load_sound(path)
    return sound.cut(*find_region(sound))


def counterpart(path, folder):
    patch_path = folder / f"{path.stem}.soundalike"
    if patch_path.exists():
        return render(load_patch(patch_path), stereo=True)
    return region_of(folder / path.name)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sounds", type=Path)
    parser.add_argument("patches", type=Path)
    arguments = parser.parse_args()
    paths = sounds_in(arguments.sounds)
    matches = [counterpart(path, arguments.patches) for path in paths]
    steps = sorted({len(paths) * step // (OTHERS + 1) for step in range(OTHERS + 1)})
    figures = []
    for index, path in enumerate(paths):
        target = region_of(path)
        sounds = [target, *(matches[(index + step) % len(paths)] for step in steps)]
        wanted, *got = (spectrogram(sound, 0, target.duration_s) for sound in sounds)
        results = [compare(wanted, each, top_hz=PASSBAND * target.rate_hz) for each in got]
        figures.append([result.closeness for result in results])
        print(f"{results[0].closeness:3.0f}  {path.stem}: {results[0].remark}")
    own, others = np.split(np.array(figures), [1], axis=1)
    print(f"{len(paths)} sounds: own {own.mean():.1f}, other {others.mean():.1f}")


if __name__ == "__main__":
    main()
