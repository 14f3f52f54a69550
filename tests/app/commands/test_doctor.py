import sys


def test_doctor_tells_what_is_only_missing_from_what_is_broken(soundalike, monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    monkeypatch.setitem(sys.modules, "dexed", None)
    status, out, _ = soundalike("doctor")
    assert status == 0
    assert any(line.startswith("ok      estimator") for line in out)
    assert out[-1].startswith("Matching works.") and "audio out" in out[-1] and "dx7" in out[-1]

    monkeypatch.setitem(sys.modules, "av", None)
    status, out, _ = soundalike("doctor")
    (line,) = [line for line in out if line.startswith("BROKEN")]
    assert status == 1 and line.endswith("pip install --force-reinstall av")
