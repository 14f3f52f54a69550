import configparser
import shutil
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture
def environment(script, tmp_path, monkeypatch):
    """The set-up of an empty checkout, with its commands noted in `calls` instead of run."""
    module = script("environment")
    (tmp_path / "app").mkdir()
    shutil.copy(module.ROOT / "app" / "system_libraries.py", tmp_path / "app")
    (tmp_path / "pyproject.toml").write_text("first")
    monkeypatch.setattr(module, "ROOT", tmp_path)
    monkeypatch.setattr(module, "_RECORD", tmp_path / "record")
    monkeypatch.setattr(module, "program", lambda name: sys.executable)
    monkeypatch.setattr(module, "_make_venv", lambda log: None)
    monkeypatch.setattr(module, "_as_root", lambda command, log: False)
    monkeypatch.setattr(module, "calls", [], raising=False)
    monkeypatch.setattr(module, "install", lambda *_, for_tests: module.calls.append(for_tests))
    return module


def test_packages_are_installed_only_when_something_is_new(environment):
    for for_tests in (False, False, True, True, False):
        environment.set_up(for_tests=for_tests)
    assert environment.calls == [False, True]
    (environment.ROOT / "pyproject.toml").write_text("second")
    environment.set_up()
    assert environment.calls == [False, True, False]


def test_a_failed_install_is_tried_again(environment, monkeypatch):
    monkeypatch.setattr(environment, "install", lambda *_, **__: sys.exit("could not be installed"))
    for _ in range(2):
        with pytest.raises(SystemExit, match="could not be installed"):
            environment.set_up()


def test_an_obstacle_stops_set_up_before_anything_is_fetched(environment, monkeypatch):
    monkeypatch.setattr(environment, "obstacle", lambda: "Not here.")
    with pytest.raises(SystemExit, match="Not here"):
        environment.set_up()
    assert not environment.calls


@pytest.mark.parametrize(
    ("minor", "other", "outcome"),
    [(15, "/a b/python", "/a b/python"), (9, "/a", "/a"), (9, None, "needs Python 3.11"),
     (15, None, None), (14, "/a", None)],
)  # fmt: skip
def test_a_python_that_lacks_wheels_gives_way(environment, monkeypatch, minor, other, outcome):
    python = SimpleNamespace(**vars(sys) | {"version_info": (3, minor)})
    monkeypatch.setattr(environment, "sys", python)
    monkeypatch.setattr(environment, "whole_python", lambda: other)
    monkeypatch.setattr(environment, "hand_over", lambda command: sys.exit(command[0]))
    with pytest.raises(SystemExit, match=outcome) if outcome else nullcontext():
        environment.set_up()
    assert len(environment.calls) == (outcome is None)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
def test_a_library_that_cant_be_installed_gets_its_exact_line(environment, monkeypatch, capsys):
    def load(name):
        if name == "libxcb-cursor.so.0":
            raise OSError

    monkeypatch.setattr("ctypes.CDLL", load)
    monkeypatch.setattr("shutil.which", lambda name: name == "apt-get")
    environment.set_up()
    assert "run: sudo apt-get install -y libxcb-cursor0\n" in capsys.readouterr().err
    assert environment.calls == [False]


def test_the_desktop_entry_names_the_program_its_icon_and_its_file_type(script, tmp_path):
    entry, file_type, icon = script("add_to_desktop").install("/my $5 100%/soundalike", tmp_path)
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(entry)
    fields = parser["Desktop Entry"]
    assert fields["Exec"] == r'"/my \\$5 100%%/soundalike" %F'
    assert fields["Icon"] == Path(icon).stem
    assert f'type="{fields["MimeType"].split(";")[0]}"' in file_type.read_text()
