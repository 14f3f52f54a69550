"""Sets up .venv and the system libraries, for the scripts beside it.

It runs on whatever Python the machine has, so it keeps to the standard library of 3.8.
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import runpy
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SOURCE_FOLDERS = ("app", "engine", "models", "resources")
_OLDEST_PYTHON = (3, 11)
_TESTED_PYTHONS = ("python3.12", "python3.13", "python3.11")
_RECORD = VENV / "soundalike-set-up.txt"


def program(name: str, venv: Path = VENV) -> str:
    return str(venv / "Scripts" / f"{name}.exe" if os.name == "nt" else venv / "bin" / name)


def set_up(*, for_tests: bool = False) -> None:
    """Do what is left to do. When all is in place, this takes no time and needs no network."""
    _require_recent_python()
    # Packages are installed again when their list changes, or when the checkout has moved.
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    record = _RECORD.read_text() if _RECORD.exists() else ""
    enough = [f"{state} tests"] if for_tests else [f"{state} tests", f"{state} app"]
    if record in enough and Path(program("python")).exists():
        return
    _install_system_libraries()
    _make_venv()
    say("Installing packages. The first time takes a few minutes, most of them for PyTorch.")
    project = ".[test]" if for_tests else "."
    if _call([program("python"), "-m", "pip", "install", "--editable", project]):
        sys.exit("The packages could not be installed; pip says why above. Run this again after.")
    _RECORD.write_text(enough[-1])


def lay_out_as_installed(scratch: Path) -> Path:
    """Copy the source folders under one `soundalike`, for tools that find modules by folder."""
    package, caches = scratch / "soundalike", shutil.ignore_patterns("__pycache__")
    for folder in SOURCE_FOLDERS:
        shutil.copytree(ROOT / folder, package / folder, ignore=caches)
    (package / "__init__.py").touch()
    return package


def hand_over(command: list[str]) -> NoReturn:
    """Become `command`, so that signals and the exit status are its own."""
    if os.name != "nt":
        os.execv(command[0], command)
    child = subprocess.Popen(command)
    while True:
        with suppress(KeyboardInterrupt):  # The child has had the same Ctrl-C, and deals with it.
            sys.exit(child.wait())


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _require_recent_python() -> None:
    if sys.version_info[:2] >= _OLDEST_PYTHON:
        return
    for python in filter(None, map(shutil.which, _TESTED_PYTHONS)):
        # A version manager leaves names on the path that don't run.
        if subprocess.run([python, "--version"], capture_output=True).returncode == 0:
            hand_over([python, *sys.argv])
    sys.exit(f"Soundalike needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")


def _install_system_libraries() -> None:
    libraries = runpy.run_path(str(ROOT / "app" / "system_libraries.py"))
    absent = libraries["missing"](libraries["ALL"])
    if absent and not _as_root(libraries["install_command"](absent)):
        say("The window or its sound needs system libraries; the command line works without them.")
        say(f"To get them, {libraries['advice'](absent)}")


def _make_venv() -> None:
    python = program("python")
    has_pip = [python, "-m", "pip", "--version"]
    if Path(python).exists() and subprocess.run(has_pip, capture_output=True).returncode == 0:
        return
    if importlib.util.find_spec("ensurepip") is None:  # Debian and Ubuntu package it apart.
        command = ["apt-get", "install", "-y", f"python3.{sys.version_info.minor}-venv"]
        if not (shutil.which("apt-get") and _as_root(command)):
            sys.exit(f"Python's venv module is not whole. Run: sudo {shlex.join(command)}")
    say(f"Making a virtual environment in {VENV}")
    # One whose Python has been removed is of no more use; any other only lacks pip.
    clear = [] if Path(python).exists() else ["--clear"]
    if _call([sys.executable, "-m", "venv", *clear, str(VENV)]):
        sys.exit(f"{VENV} could not be made. Is the folder read-only, or the disk full?")


def _as_root(command: list[str] | None) -> bool:
    """Run a package manager's command, asking first unless we are root. True if it worked."""
    if command is None:
        return False
    prefix = []
    if os.geteuid() != 0:
        if not (sys.stdin.isatty() and shutil.which("sudo")):
            return False
        say(f"System packages are needed. Run `sudo {shlex.join(command)}` now? [Y/n]")
        if sys.stdin.readline().strip().lower() not in ("", "y", "yes"):
            return False
        prefix = ["sudo"]
    if command[0] == "apt-get":
        prefix += ["env", "DEBIAN_FRONTEND=noninteractive"]
        _call([*prefix, "apt-get", "update"])
    return _call([*prefix, *command]) == 0


def _call(command: list[str]) -> int:
    # Standard output is kept for the app, whose results a script may be reading.
    return subprocess.call(command, cwd=ROOT, stdout=sys.stderr)
