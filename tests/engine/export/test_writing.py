import errno
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from soundalike.engine.errors import ExportError, WriteError
from soundalike.engine.export import FORMATS, export_patch
from soundalike.engine.export.contents import Contents


@pytest.fixture
def tiny_sfz(monkeypatch):
    def build(patch, folder_name):
        return Contents(folder_name.encode(), samples=[("a.wav", b"a"), ("b.wav", b"b")])

    monkeypatch.setitem(FORMATS, "sfz", replace(FORMATS["sfz"], build=build))


def test_listing_the_formats_imports_nothing_slow():
    slow = "{'numba', 'scipy', 'torch', 'vita'}"
    code = f"import sys, soundalike.engine.export; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_taken_name_gets_a_number_and_a_note(short_patch, tmp_path):
    (tmp_path / "Bass.html").write_text("mine")
    exported = export_patch(short_patch(), tmp_path, "recipe", stem="Bass")
    assert exported.paths == (tmp_path / "Bass-2.html",)
    assert "Bass.html already exists" in exported.notes[0]
    assert (tmp_path / "Bass.html").read_text() == "mine"


def test_two_instruments_never_share_samples(short_patch, tiny_sfz, tmp_path):
    exports = [export_patch(short_patch(), tmp_path, "sfz", stem=s) for s in ("é=1", "e 1", "e 1")]
    assert len({path for exported in exports for path in exported.paths}) == 6
    for exported in exports:
        assert exported.paths[0].read_text() == exported.paths[1].name


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("../a/b", "_a_b"),
        (" . ", "Untitled"),
        ("CON", "CON_"),
        ("鈴" * 200, "鈴" * 73),
        ("é=1", "é=1"),
    ],
)
def test_any_name_makes_a_file_in_the_folder(name, stem, short_patch, tmp_path):
    exported = export_patch(short_patch().renamed(name), tmp_path / "new", "recipe")
    assert exported.paths == (tmp_path / "new" / f"{stem}.html",)
    assert exported.paths[0].is_file()


@pytest.mark.parametrize("failing_write", [2, 3])
@pytest.mark.parametrize(
    ("fault", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left"), WriteError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_export_leaves_nothing(
    failing_write, fault, seen, short_patch, tiny_sfz, monkeypatch, tmp_path
):
    writes, write = [], Path.write_bytes

    def failing(path, data):
        writes.append(write(path, data))
        if len(writes) == failing_write:
            raise fault

    monkeypatch.setattr(Path, "write_bytes", failing)
    with pytest.raises(seen):
        export_patch(short_patch(), tmp_path, "sfz")
    assert not list(tmp_path.iterdir())


def test_an_unknown_format_lists_the_known(short_patch, tmp_path):
    with pytest.raises(ExportError, match="no format 'fxp'; the formats are vital, sfz"):
        export_patch(short_patch(), tmp_path, "fxp")
