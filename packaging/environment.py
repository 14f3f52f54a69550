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

from computer import WHOLE_PYTHONS, obstacle, output, whole_python
from installer import Log, install, say

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SOURCE_FOLDERS = ("app", "engine", "models", "resources")
_RECORD = VENV / "soundalike-set-up.txt"


def program(name: str, venv: Path = VENV) -> str:
    return str(venv / "Scripts" / f"{name}.exe" if os.name == "nt" else venv / "bin" / name)


def set_up(*, for_tests: bool = False) -> None:
    """Do what is left to do. When all is in place, this takes no time and needs no network."""
    _choose_python()
    # Packages are installed again when their list changes, or when the checkout has moved.
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    record = _RECORD.read_text() if _RECORD.exists() else ""
    enough = [f"{state} tests"] if for_tests else [f"{state} tests", f"{state} app"]
    if record in enough and Path(program("python")).exists():
        return
    if reason := obstacle():
        sys.exit(reason)
    if sys.version_info[:2] < min(WHOLE_PYTHONS):
        sys.exit(f"Soundalike needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    log = Log(ROOT / "build" / "set-up.log", ROOT)
    say(f"Setting up Soundalike in {VENV}, with Python {sys.version.split()[0]}.")
    _install_system_libraries(log)
    _make_venv(log)
    install(program("python"), ROOT, log, for_tests=for_tests)
    _RECORD.write_text(enough[-1])
    say("Set-up is done.")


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


def _choose_python() -> None:
    if sys.version_info[:2] not in WHOLE_PYTHONS and (python := whole_python()):
        hand_over([python, *sys.argv])


def _install_system_libraries(log: Log) -> None:
    libraries = runpy.run_path(str(ROOT / "app" / "system_libraries.py"))
    absent = libraries["missing"](libraries["ALL"])
    if absent and not _as_root(libraries["install_command"](absent), log):
        say("The window or its sound needs system libraries; the command line works without them.")
        say(f"To get them, {libraries['advice'](absent)}")


def _make_venv(log: Log) -> None:
    python = program("python")
    pip = output(python, "-m", "pip", "--version")
    # One that a too new Python made is made again, now that there is a better.
    if pip.endswith(tuple(f"{x}.{y})" for x, y in (*WHOLE_PYTHONS, sys.version_info[:2]))):
        return
    if importlib.util.find_spec("ensurepip") is None:  # Debian and Ubuntu package it apart.
        command = ["apt-get", "install", "-y", f"python3.{sys.version_info.minor}-venv"]
        if not (shutil.which("apt-get") and _as_root(command, log)):
            sys.exit(f"Python's venv module is not whole. Run: sudo {shlex.join(command)}")
    # One whose Python has been removed is of no more use; any other only lacks pip.
    clear = [] if Path(python).exists() and not pip else ["--clear"]
    if not log.run(sys.executable, "-m", "venv", *clear, str(VENV)):
        log.fail(f"{VENV} could not be made. Is the folder read-only, or the disk full?")


def _as_root(command: list[str] | None, log: Log) -> bool:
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
    say("Installing system libraries.")
    if command[0] == "apt-get":
        prefix += ["env", "DEBIAN_FRONTEND=noninteractive"]
        log.run(*prefix, "apt-get", "update")
    return log.run(*prefix, *command)
