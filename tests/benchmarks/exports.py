"""How close the exports sound to our own render, when Vital's engine and sfizz play them.

python tests/benchmarks/exports.py FOLDER_OF_PATCHES [--format vital sfz]
"""

import argparse
import json
import tempfile
import time
from pathlib import Path

import numpy as np
import pysfizz
import scipy.signal
import vita
from soundalike.engine.audio.measures import mel_db
from soundalike.engine.audio.sound import Sound
from soundalike.engine.export import FORMATS, export_patch
from soundalike.engine.synths.patch_file import load_patch
from soundalike.engine.synths.rendering import render

RATE_HZ = 44_100
VELOCITY = 100
OCTAVES = (-12, 0, 12)
PIANO_KEYS = range(21, 109)


def play_vital(path, key, hold_s, length_s):
    """The first note of a fresh engine, summed to mono."""
    synth = vita.Synth()
    synth.set_sample_rate(RATE_HZ)
    if not synth.load_preset(str(path)):
        raise RuntimeError(f"vita refused {path}")
    return Sound(synth.render(key, VELOCITY / 127, hold_s, length_s).mean(axis=0), RATE_HZ)


def play_sfz(path, key, hold_s, length_s):
    """The first note of a fresh player, since sfizz keeps a note's tail for the next."""
    synth = pysfizz.Synth(RATE_HZ)
    if not synth.load_sfz_file(path):
        raise RuntimeError(f"sfizz refused {path}")
    return Sound(synth.render_note(key, VELOCITY, hold_s, length_s).mean(axis=0), RATE_HZ)


PLAYERS = {"vital": play_vital, "sfz": play_sfz}


def cents_between(ours, theirs):
    """The shift, within a semitone, that best lines up the two sounds' spectra."""
    size = max(1 << 17, len(ours.samples))
    hz = 20 * 2 ** (np.arange(0, 11_500, 0.5) / 1200)
    a, b = (
        np.interp(hz * size / RATE_HZ, np.arange(size // 2 + 1), np.abs(np.fft.rfft(x, size)) ** 2)
        for x in (ours.samples, theirs.samples)
    )
    return (scipy.signal.correlate(np.pad(b, 200), a, "valid", "fft").argmax() - 200) / 2


def measure(patch, path, play):
    """`mel_db` and cents at the matched key and an octave either side."""
    rows = []
    for octave in OCTAVES:
        key = min(max(round(patch["note.pitch"]) + octave, 0), 127)
        ours = render(patch, note=key)
        theirs = play(path, key, patch["note.hold"], patch["note.length"])
        rows.append((mel_db(ours, theirs), cents_between(ours, theirs)))
    return np.array(rows)


def cents_on_every_key(patch, path):
    synth = pysfizz.Synth(RATE_HZ)
    synth.load_sfz_file(path)
    cents = []
    for key in PIANO_KEYS:
        theirs = Sound(synth.render_note(key, VELOCITY, 1.0, 1.0).mean(axis=0), RATE_HZ)
        cents.append(cents_between(render(patch, note=key, hold_s=1.0, length_s=1.0), theirs))
        synth._synth.all_sound_off()
    return cents


def report_cents(what, cents):
    cents = np.abs(cents)
    print(
        f"{what}: median {np.median(cents):.1f} cents, worst {cents.max():.1f}; "
        f"{(cents <= 5).sum()} of {cents.size} within 5"
    )


def benchmark(name, patches, every_key):
    results, keys, costs, versions = [], [], [], set()
    for stem, patch in patches.items():
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            path = export_patch(patch, folder, name, stem=stem).paths[0]
            seconds = time.perf_counter() - start
            size = sum(file.stat().st_size for file in Path(folder).rglob("*") if file.is_file())
            costs.append((seconds, size / 1e6))
            results.append(measure(patch, path, PLAYERS[name]))
            if name == "vital":
                versions.add(json.loads(path.read_bytes())["synth_version"])
            elif every_key:
                keys.append(cents_on_every_key(patch, path))
        gaps = " ".join(f"{gap:5.2f}" for gap in results[-1][:, 0])
        print(f"  {stem:36.36} mel_db {gaps}   cents {np.abs(results[-1][:, 1]).max():.1f}")
    gaps, cents = np.array(results).transpose(2, 0, 1)
    down, matched, up = gaps.mean(axis=0)
    print(
        f"{name}, {len(gaps)} patches: mean mel_db {matched:.2f} at the matched note, "
        f"{down:.2f} an octave down, {up:.2f} an octave up; worst {gaps.max():.2f}"
    )
    report_cents(f"{name} pitch at those notes", cents)
    if keys:
        report_cents(f"{name} pitch on the 88 piano keys", keys)
    if versions:
        print(f"{name} synth_version: {', '.join(versions)}")
    seconds, megabytes = np.mean(costs, axis=0)
    print(f"{name} mean export: {seconds:.1f} s, {megabytes:.1f} MB\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--format", nargs="+", choices=PLAYERS, default=list(PLAYERS))
    parser.add_argument("--quick", action="store_true", help="leave out the 88 keys of each SFZ")
    arguments = parser.parse_args()
    patches = {
        path.stem: load_patch(path) for path in sorted(arguments.folder.glob("*.soundalike"))
    }
    if not patches:
        parser.error(f"there are no patches in {arguments.folder}")
    for name in arguments.format:
        taken = {stem: patch for stem, patch in patches.items() if FORMATS[name].takes(patch.synth)}
        if taken:
            benchmark(name, taken, every_key=not arguments.quick)


if __name__ == "__main__":
    main()
