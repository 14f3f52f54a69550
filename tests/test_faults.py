"""Faults that take a real process to show."""

import subprocess
import sys
import time
from pathlib import Path

import pytest
from soundalike.engine import save_patch
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.synths import SYNTHS

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and limits")
PROGRAM = "import sys; from soundalike.app.commands.main import main; sys.exit(main())"
EXPORT = ["export", "pad.soundalike", "--format", "sfz", "--out", "out"]


@pytest.fixture(autouse=True)
def patch_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_patch(default_patch(SYNTHS["classic"].table), "pad.soundalike")


def visible(folder):
    return list(Path(folder).glob("[!.]*"))


@pytest.mark.parametrize("stop", [2, 9], ids=["ctrl-c", "kill"])
def test_an_export_that_is_stopped_halfway_shows_no_part_of_itself(stop, tmp_path):
    command = [sys.executable, "-c", PROGRAM, *EXPORT]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as export:
        while not list(tmp_path.glob("out/.*.part/*.wav")):
            assert export.poll() is None
            time.sleep(0.01)
        export.send_signal(stop)
        assert "Traceback" not in export.communicate()[1]
    assert export.returncode != 0 and visible("out") == []


def test_an_export_with_no_room_says_so_and_leaves_nothing(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); "
    command = [sys.executable, "-c", limit + PROGRAM, *EXPORT]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "pad.sfz: can't be written" in done.stderr.splitlines()[-1]
    assert not list((tmp_path / "out").iterdir())
