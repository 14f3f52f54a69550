import configparser
import shutil
import sys
from pathlib import Path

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
    monkeypatch.setattr(module, "_make_venv", lambda: None)
    monkeypatch.setattr(module, "_as_root", lambda command: False)
    monkeypatch.setattr(module, "calls", [], raising=False)
    monkeypatch.setattr(module, "_call", lambda command: module.calls.append(command[-1]))
    return module


def test_packages_are_installed_only_when_something_is_new(environment):
    for for_tests in (False, False, True, True, False):
        environment.set_up(for_tests=for_tests)
    assert environment.calls == [".", ".[test]"]
    (environment.ROOT / "pyproject.toml").write_text("second")
    environment.set_up()
    assert environment.calls == [".", ".[test]", "."]


def test_a_failed_install_is_tried_again(environment, monkeypatch):
    monkeypatch.setattr(environment, "_call", lambda command: 1)
    for _ in range(2):
        with pytest.raises(SystemExit, match="could not be installed"):
            environment.set_up()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
def test_a_library_that_cant_be_installed_gets_its_exact_line(environment, monkeypatch, capsys):
    def load(name):
        if name == "libxcb-cursor.so.0":
            raise OSError

    monkeypatch.setattr("ctypes.CDLL", load)
    monkeypatch.setattr("shutil.which", lambda name: name == "apt-get")
    environment.set_up()
    assert "run: sudo apt-get install -y libxcb-cursor0\n" in capsys.readouterr().err
    assert environment.calls == ["."]


def test_the_desktop_entry_names_the_program_its_icon_and_its_file_type(script, tmp_path):
    entry, file_type, icon = script("add_to_desktop").install("/my $5 100%/soundalike", tmp_path)
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(entry)
    fields = parser["Desktop Entry"]
    assert fields["Exec"] == r'"/my \\$5 100%%/soundalike" %F'
    assert fields["Icon"] == Path(icon).stem
    assert f'type="{fields["MimeType"].split(";")[0]}"' in file_type.read_text()
