import os
from pathlib import Path

import pytest
from soundalike.app.state.library import Entry, Library
from soundalike.app.state.notices import Notices
from soundalike.engine.remap.file import save_mapping
from soundalike.engine.synths.patch_file import load_patch, save_patch

from ...support.drumming import DRUM_PATCH, plain_mapping


@pytest.fixture
def case_blind_disk(monkeypatch):
    """A name is found in any case, as on Windows and macOS, and a rename keeps the case given."""

    def blind(look_up):
        def in_any_case(path, *arguments, **options):
            path = Path(path)
            try:
                names = {each.name.casefold(): each for each in path.parent.iterdir()}
            except OSError:
                names = {}
            return look_up(names.get(path.name.casefold(), path), *arguments, **options)

        return in_any_case

    monkeypatch.setattr(os, "stat", blind(os.stat))
    monkeypatch.setattr(os, "lstat", blind(os.lstat))


def renamed(folder, old, new):
    library = Library(folder, lambda call: call(), Notices())
    library.rename(Entry(folder / f"{old}.soundalike", "", "drum"), new)
    library.tasks.wait()
    return sorted(path.name for path in folder.iterdir())


def test_only_the_case_of_a_name_is_changed_on_a_case_blind_disk(tmp_path, case_blind_disk):
    save_patch(DRUM_PATCH, tmp_path / "snare.soundalike")
    save_mapping(plain_mapping(), tmp_path / "snare.remap")
    assert renamed(tmp_path, "snare", "Snare") == ["Snare.remap", "Snare.soundalike"]
    assert load_patch(tmp_path / "Snare.soundalike").name == "Snare"


def test_a_rename_never_replaces_another_patch_on_a_case_blind_disk(tmp_path, case_blind_disk):
    for stem in ("kick", "snare"):
        save_patch(DRUM_PATCH, tmp_path / f"{stem}.soundalike")
    assert renamed(tmp_path, "kick", "Snare") == ["Snare-2.soundalike", "snare.soundalike"]
