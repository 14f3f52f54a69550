"""What Windows and macOS do differently, on stand-ins."""

import ctypes
import os
import sys
import uuid
from ctypes import CFUNCTYPE, POINTER, c_int, c_void_p
from types import SimpleNamespace

import pytest
from soundalike.app.devices import audio_process, midi_ports, system_default
from soundalike.app.devices.messages import DeviceChoices

from .test_audio_process import STEADY, news


@pytest.fixture
def windows(hardware, monkeypatch):
    hardware.apis = ["MME", "Windows DirectSound", "ASIO", "Windows WASAPI"]
    hardware.ports += ["Keys 0", "Pads 1"]
    monkeypatch.setattr(midi_ports, "midi_apis", lambda _: ["WINDOWS_MM"])
    monkeypatch.setattr(os, "environ", dict(os.environ))
    return hardware


def after_a_scan(devices, hardware):
    hardware.now_s += audio_process.SCAN_S
    for name, stream in hardware.streams.items():
        if stream.latency == "low":
            hardware.pull(name)
    return news(devices)


def test_wasapi_is_the_default_and_asio_is_offered_for_output(devices, windows):
    windows.defaults.update(output="Interface")
    devices.choose(DeviceChoices())
    found = news(devices).status.devices
    assert found.output == "Interface (Windows WASAPI)"
    assert found.outputs[:4:3] == ("Speakers (Windows WASAPI)", "Speakers (ASIO)")
    assert found.inputs[0] == "Interface (Windows WASAPI)"
    assert "Interface (ASIO)" not in found.inputs


@pytest.mark.parametrize(("chosen", "busy"), [("Speakers (MME)", ""), (None, "Windows WASAPI")])
def test_mme_plays_if_it_was_chosen_or_wasapi_refuses(devices, windows, chosen, busy):
    windows.busy.add(busy)
    devices.choose(DeviceChoices(chosen))
    assert news(devices).status.devices.output == "Speakers (MME)"


def test_asio_drivers_are_loaded_on_request_in_a_new_process(devices, windows):
    devices.choose(DeviceChoices())
    assert not news(devices).last
    devices.choose(DeviceChoices(asio=True))
    assert news(devices).last
    assert "SD_ENABLE_ASIO" not in os.environ
    successor = audio_process.AudioProcess()
    successor.choose(DeviceChoices("Interface (ASIO)", asio=True))
    assert "SD_ENABLE_ASIO" in os.environ
    assert news(successor).status.devices.output == "Interface (ASIO)"
    successor.close()


@pytest.mark.parametrize("absent", ["rtmidi", "supriya_midi"])
def test_only_the_chosen_port_is_held_until_it_is_let_go(devices, windows, monkeypatch, absent):
    monkeypatch.setitem(sys.modules, absent, None)
    devices.choose(DeviceChoices())
    assert news(devices).status.devices.midi_ports == ("Keys", "Pads")
    assert not windows.listeners
    for chosen, held in [(("Pads",), ["Pads 1"]), ((), [])]:
        devices.choose(DeviceChoices(midi_ports=chosen))
        news(devices)
        assert list(windows.listeners) == held
    windows.ports.append("Wind 2")
    (notice,) = after_a_scan(devices, windows).notices
    assert notice == "Wind is connected. To play it, choose it in Preferences."


def test_the_sound_outlives_a_port_that_cant_be_closed(devices, windows):
    devices.choose(DeviceChoices(midi_ports=("Pads",)))
    devices.play(STEADY, 0, 1, True)
    windows.ports.pop()
    assert after_a_scan(devices, windows).notices == ("Pads was unplugged.",)
    assert windows.pull().any()
    windows.ports.append("Pads 1")
    assert after_a_scan(devices, windows).status.devices.open_midi_ports == ("Pads",)


def test_the_default_follows_the_system_and_a_choice_stays(devices, hardware):
    devices.choose(DeviceChoices())
    hardware.cards["Headphones"], hardware.defaults["output"] = (0, 2), "Headphones"
    assert after_a_scan(devices, hardware).notices == ("Playing through Headphones (Test).",)
    assert list(hardware.streams) == ["Headphones"]
    devices.choose(DeviceChoices("Headphones (Test)"))
    stream, hardware.defaults["output"] = hardware.streams["Headphones"], "Speakers"
    after_a_scan(devices, hardware)
    assert hardware.streams["Headphones"] is stream


def test_a_new_default_microphone_waits_for_the_recording_to_end(devices, hardware):
    devices.choose(DeviceChoices())
    devices.start_recording()
    hardware.cards["Headset"], hardware.defaults["input"] = (1, 0), "Headset"
    assert after_a_scan(devices, hardware).status.recording
    devices.stop_recording()
    after_a_scan(devices, hardware)
    devices.start_recording()
    assert "Headset" in hardware.streams


def on_system(monkeypatch, platform, library):
    monkeypatch.setattr(system_default, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(system_default, "_library", lambda _: library)
    return [system_default.default_device_id(direction) for direction in ("output", "input")]


def test_core_audio_is_asked_for_its_default_devices(monkeypatch):
    word = ctypes.c_uint32

    @CFUNCTYPE(c_int, word, POINTER(word), word, c_void_p, POINTER(word), POINTER(word))
    def get(owner, address, _, __, size, device):
        device[0] = {0x644F7574: 71, 0x64496E20: 72}[address[0]]
        return (owner, address[1], address[2], size[0]) != (1, 0x676C6F62, 0, 4)

    library = SimpleNamespace(AudioObjectGetPropertyData=get)
    assert on_system(monkeypatch, "darwin", library) == [71, 72]


def test_windows_is_asked_for_its_default_endpoint_and_gets_everything_back(monkeypatch):
    held, alive, name = [], [], ctypes.create_unicode_buffer("{0.0.0.00000000}.{ab}")

    def give(out, address):
        out[0] = address
        held.append(address)
        return 0

    def com_object(methods):
        methods[2] = CFUNCTYPE(c_int, c_void_p)(lambda this: held.remove(this) or 0)
        table = (c_void_p * 8)(*(ctypes.cast(methods.get(i), c_void_p) for i in range(8)))
        alive.append((methods, table, ctypes.pointer(table)))
        return ctypes.addressof(alive[-1][2])

    @CFUNCTYPE(c_int, c_void_p, POINTER(c_void_p))
    def get_id(_, out):
        return give(out, ctypes.addressof(name))

    @CFUNCTYPE(c_int, c_void_p, c_int, c_int, POINTER(c_void_p))
    def get_default(_, flow, role, out):  # There is no microphone.
        return give(out, com_object({5: get_id})) if (flow, role) == (0, 1) else -0x7FF8FB70

    @CFUNCTYPE(c_int, c_void_p, c_void_p, c_int, c_void_p, POINTER(c_void_p))
    def create(kind, _, __, interface, out):
        ids = [uuid.UUID(bytes_le=ctypes.string_at(each, 16)).hex for each in (kind, interface)]
        known = [each[:8] for each in ids] == ["bcde0395", "a95664d2"]
        return give(out, com_object({4: get_default})) if known else -1

    ole = SimpleNamespace(
        CoInitializeEx=lambda *_: held.append("COM") or 1,
        CoUninitialize=lambda: held.remove("COM"),
        CoCreateInstance=create,
        CoTaskMemFree=lambda text: held.remove(text.value),
    )
    assert on_system(monkeypatch, "win32", ole) == [name.value, None]
    assert not held
