import sys
from types import SimpleNamespace

import pytest
from soundalike.app.devices import audio_process, midi_ports, sound_cards

from .hardware import Hardware


@pytest.fixture
def hardware(monkeypatch):
    hardware = Hardware()
    monkeypatch.setitem(sys.modules, "sounddevice", hardware)
    monkeypatch.setitem(sys.modules, "rtmidi", hardware.rtmidi)
    monkeypatch.setitem(sys.modules, "supriya_midi", hardware.supriya_midi)
    monkeypatch.setattr(midi_ports, "midi_apis", lambda _: ["LINUX_ALSA"])
    monkeypatch.setattr(sound_cards, "default_device_id", hardware.defaults.get)
    for module in (audio_process, sound_cards):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: hardware.now_s))
    return hardware


@pytest.fixture
def devices(hardware):
    devices = audio_process.AudioProcess()
    yield devices
    devices.close()
    assert not hardware.listeners
