import ctypes
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from soundalike.app import system_libraries
from soundalike.app.commands.console import tell
from soundalike.app.commands.main import COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_is_listed_and_explains_itself(soundalike, command):
    assert any(line.split()[:1] == [command] for line in soundalike("--help")[1])
    status, out, _ = soundalike(command, "--help")
    assert status == 0 and out[0].startswith(f"usage: soundalike {command}")


def test_with_no_command_the_window_opens_with_the_files_given(soundalike, monkeypatch):
    opened = []
    launch = SimpleNamespace(open_window=lambda paths: opened.append(paths) or 0)
    monkeypatch.setitem(sys.modules, "soundalike.app.window.launch", launch)
    assert (soundalike()[0], soundalike("a b.wav")[0]) == (0, 0)
    assert opened == [[], [Path("a b.wav")]]


def test_a_misspelt_command_is_not_taken_for_a_file(soundalike):
    status, _, (line,) = soundalike("rendr", "a.soundalike", "--out", "m")
    assert status == 1 and "did you mean 'render'?" in line


def test_an_option_out_of_range_names_the_range(soundalike):
    status, _, err = soundalike("render", "a.soundalike", "--out", "m", "--note", "nan")
    assert status == 2 and "--note: 'nan' is not a number from 0 to 127" in err[-1]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
def test_a_missing_library_gets_its_install_line_instead_of_a_crash(soundalike, monkeypatch):
    monkeypatch.setattr(system_libraries, "_loads", lambda name: name != "libEGL.so.1")
    monkeypatch.setattr("shutil.which", lambda name: name == "dnf")
    status, _, (line,) = soundalike()
    assert status == 1 and line.endswith("run: sudo dnf install -y 'libEGL.so.1()(64bit)'")


def test_ctrl_c_is_not_lost_in_a_callback_from_c(soundalike, monkeypatch):
    def interrupted():
        raise KeyboardInterrupt

    def run(arguments):
        ctypes.CFUNCTYPE(None)(interrupted)()
        for _ in range(1000):
            time.sleep(0.01)
        return 0

    monkeypatch.setattr("soundalike.app.commands.doctor.run", run)
    assert soundalike("doctor")[0] == 130


def test_a_message_stays_one_plain_line_whatever_a_file_is_called(capsys):
    tell("a\nb\x1b[2J ベース.wav: is empty")
    assert capsys.readouterr().err == "a\\nb\\x1b[2J ベース.wav: is empty\n"
