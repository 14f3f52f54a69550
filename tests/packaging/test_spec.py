"""The PyInstaller spec, run on stand-ins that note what they are asked to build."""

import plistlib
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

PACKAGING = Path(__file__).parents[2] / "packaging"


@pytest.mark.parametrize("is_mac", [True, False])
def test_a_mac_gets_an_app_that_may_use_the_microphone(script, tmp_path, monkeypatch, is_mac):
    hooks = SimpleNamespace(copy_metadata=lambda name: [(name, "")])
    monkeypatch.setitem(sys.modules, "PyInstaller.utils.hooks", hooks)
    monkeypatch.setitem(sys.modules, "PyInstaller.compat", SimpleNamespace(is_darwin=is_mac))
    steps = {name: Mock() for name in ("Analysis", "PYZ", "EXE", "COLLECT", "BUNDLE")}
    places = {"SPECPATH": str(PACKAGING), "workpath": str(tmp_path)}
    runpy.run_path(str(PACKAGING / "soundalike.spec"), steps | places)

    assert "soundalike.app.commands.match" in steps["Analysis"].call_args.kwargs["hiddenimports"]
    program = steps["EXE"].call_args.kwargs
    assert steps["BUNDLE"].called is is_mac
    assert program["console"] is not is_mac  # With one, an app stays in the background.
    if is_mac:
        app = steps["BUNDLE"].call_args.kwargs
        assert app["info_plist"]["NSMicrophoneUsageDescription"]
        assert Path(app["icon"]).read_bytes().startswith(b"\x89PNG")
        rights = plistlib.loads(Path(program["entitlements_file"]).read_bytes())
        assert rights["com.apple.security.device.audio-input"]
