"""Set up whatever is missing, then run ruff, mypy, import-linter and the tests.

Other arguments go to pytest.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from environment import ROOT, lay_out_as_installed, program, set_up
from installer import say

# A file's tests stay together, since they share matches.
_ON_TWO_CORES = ("--numprocesses=2", "--dist=loadfile")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--quick", action="store_true", help="leave out the tests")
    options, for_pytest = parser.parse_known_args()
    set_up(for_tests=True)
    failed = _static_checks()
    if not options.quick:
        say("== pytest")
        if subprocess.call([program("pytest"), *_ON_TWO_CORES, *for_pytest], cwd=ROOT):
            failed.append("pytest")
    say(f"Failed: {', '.join(failed)}" if failed else "All checks passed.")
    return 1 if failed else 0


def _static_checks() -> list[str]:
    """The names of those that fail."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        lay_out_as_installed(scratch)
        shutil.copytree(ROOT / "packaging", scratch / "packaging")
        shutil.copy(ROOT / "pyproject.toml", scratch)
        cache = f"--cache-dir={ROOT / '.mypy_cache'}"
        scripts = [f"packaging/{path.name}" for path in sorted(ROOT.glob("packaging/*.py"))]
        checks = {
            "ruff check": (ROOT, [program("ruff"), "check"]),
            "ruff format": (ROOT, [program("ruff"), "format", "--check"]),
            "mypy": (scratch, [program("mypy"), cache, "soundalike", *scripts]),
            "import-linter": (scratch, [program("lint-imports"), "--no-cache"]),
        }
        return [name for name, check in checks.items() if not _passes(name, *check)]


def _passes(name: str, folder: Path, command: list[str]) -> bool:
    say(f"== {name}")
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    if done.returncode:
        # Paths as they are in the checkout, where an editor can follow them.
        for line in done.stdout.decode(errors="replace").splitlines():
            print(line.removeprefix("soundalike/").removeprefix("soundalike\\"), flush=True)
    return done.returncode == 0


if __name__ == "__main__":
    sys.exit(main())
