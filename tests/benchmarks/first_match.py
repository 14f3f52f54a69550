"""How long each synth's first match takes, against its second. Run it straight after set-up.

python tests/benchmarks/first_match.py [SYNTH ...] [--sound FILE]

Each match is a whole `soundalike match` in a new process, so loading counts in both.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from soundalike.engine.kernel import COMPILING
from soundalike.engine.synths import SYNTHS

EXAMPLE = Path(__file__).parents[2] / "resources" / "examples" / "plucked-string.flac"
PROGRAM = "from soundalike.app.commands.main import main; raise SystemExit(main())"


def timed_match(sound, synth):
    """Seconds by the clock, and whether a kernel had to be compiled."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", PROGRAM, "match", sound, "--synth", synth, "--out", folder]
        environment = os.environ | {"SOUNDALIKE_HOME": folder}
        start_s = time.perf_counter()
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        return time.perf_counter() - start_s, COMPILING in done.stderr


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("synths", nargs="*", default=list(SYNTHS), metavar="SYNTH")
    parser.add_argument("--sound", type=Path, default=EXAMPLE)
    arguments = parser.parse_args()
    for synth in arguments.synths:
        (first_s, compiled), (second_s, _) = (timed_match(arguments.sound, synth) for _ in range(2))
        print(
            f"{synth}: first {first_s:.1f} s, second {second_s:.1f} s,"
            f" {first_s / second_s:.2f} times as long{'; the first compiled' * compiled}",
            flush=True,
        )
