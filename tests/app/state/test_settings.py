import json
import shutil
from pathlib import Path

from soundalike.app.state.notices import Notices
from soundalike.app.state.settings import MAX_RECENT, Preferences, Settings


def settings_in(folder):
    return Settings(folder, lambda function: function(), Notices())


def test_version_1_is_read(tmp_path):
    shutil.copy(Path(__file__).with_name("version-1") / "settings.json", tmp_path)
    now = settings_in(tmp_path).now
    assert (now.theme, now.block, now.mono, now.recent) == ("light", 512, True, ["kick.wav"])
    assert now.controllers == {"74": "filter.cutoff"}


def test_a_wrong_value_costs_only_itself(tmp_path):
    stored = {"theme": "plaid", "block": "big", "recent": [3], "glide_ms": 10**30, "mono": True}
    (tmp_path / "settings.json").write_text(json.dumps(stored))
    assert settings_in(tmp_path).now == Preferences(mono=True)


def test_two_copies_keep_each_others_changes_and_those_of_a_newer_release(tmp_path):
    (tmp_path / "settings.json").write_text('{"version": 2, "novelty": 1}')
    first, second = settings_in(tmp_path), settings_in(tmp_path)
    for settings, change in ((first, {"theme": "light"}), (second, {"mono": True})):
        settings.update(**change)
        settings.tasks.wait()
    stored = json.loads((tmp_path / "settings.json").read_text())
    assert stored == {"version": 2, "novelty": 1, "theme": "light", "mono": True}


def test_recent_files_are_few_and_newest_first(tmp_path):
    settings = settings_in(tmp_path)
    for number in [*range(15), 12]:
        settings.remember_file(tmp_path / f"{number}.wav")
    settings.tasks.wait()
    stems = [Path(name).stem for name in settings.now.recent]
    assert stems[:4] == ["12", "14", "13", "11"] and len(stems) == MAX_RECENT
