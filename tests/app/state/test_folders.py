from soundalike.app.state.folders import user_folders


def test_soundalike_home_gathers_everything_in_one_folder(tmp_path, monkeypatch):
    assert tmp_path not in user_folders().library.parents
    monkeypatch.setenv("SOUNDALIKE_HOME", str(tmp_path))
    folders = user_folders()
    assert folders.config == folders.library.parent == folders.log.parent == tmp_path
