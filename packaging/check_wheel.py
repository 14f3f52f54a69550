"""Build the wheel, install it outside the checkout, and see it match a sound and open its window.

The new environment borrows the dependencies in .venv, so that PyTorch isn't installed twice.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from environment import ROOT, SOURCE_FOLDERS, program, set_up
from installer import say

_SITE_PACKAGES = "import sysconfig; print(sysconfig.get_path('purelib'))"
_RESOURCES = "import soundalike.resources as package; print(package.__path__[0])"
_WINDOW_S = 15


def build_wheel(python: str, scratch: Path) -> Path:
    """Built from a copy, since setuptools would pack whatever an old build left in build/."""
    source = scratch / "source"
    for folder in SOURCE_FOLDERS:
        shutil.copytree(ROOT / folder, source / folder)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    _output(source, python, "-m", "build", "--wheel", "--no-isolation", "--outdir", scratch)
    return next(scratch.glob("*.whl"))


def main() -> None:
    set_up(for_tests=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        os.environ.update(SOUNDALIKE_HOME=str(scratch / "home"), QT_QPA_PLATFORM="offscreen")
        venv = _install(build_wheel(program("python"), scratch), scratch)
        resources = Path(_output(scratch, program("python", venv), "-c", _RESOURCES))
        if venv not in resources.parents:
            sys.exit(f"The new environment runs {resources}, not the wheel.")
        soundalike, example = program("soundalike", venv), resources / "examples/sung-vowel.flac"
        _output(scratch, soundalike, "doctor")  # A match would go on without its weights.
        result = json.loads(_output(scratch, soundalike, "match", example, "--out=out", "--json"))
        if result["note"] is None or abs(result["note"] - 55) > 0.5:
            sys.exit(f"The example is note 55, but was matched as {result['note']}.")
        _output(scratch, soundalike, "render", result["patch"], "--out=out")
        _open_window(scratch, [soundalike, result["patch"]])
    say("The wheel installs, matches, renders and opens its window.")


def _install(wheel: Path, scratch: Path) -> Path:
    venv = scratch / "venv"
    _output(scratch, program("python"), "-m", "venv", venv)
    python = program("python", venv)
    _output(scratch, python, "-m", "pip", "install", "--no-deps", "--no-index", wheel)
    own, borrowed = (_output(scratch, p, "-c", _SITE_PACKAGES) for p in (python, program("python")))
    # A folder added this way has its own .pth files ignored, so the checkout stays out of sight.
    Path(own, "borrowed.pth").write_text(borrowed)
    return venv


def _open_window(folder: Path, command: list[str]) -> None:
    with subprocess.Popen(command, cwd=folder) as window:
        try:
            sys.exit(f"The window closed by itself, with status {window.wait(_WINDOW_S)}.")
        except subprocess.TimeoutExpired:
            window.terminate()
    log = folder / "home" / "soundalike.log"
    if log.exists() and "Traceback" in (text := log.read_text(encoding="utf-8")):
        sys.exit(f"The window logged an error:\n{text}")


def _output(folder: Path, *command: object) -> str:
    words = list(map(str, command))
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


if __name__ == "__main__":
    main()
