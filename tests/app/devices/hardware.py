"""Stand-ins for sounddevice and the two RtMidi bindings, with the habits that their source has."""

import enum
from collections import deque
from functools import partial
from types import SimpleNamespace

import numpy as np

FINE = SimpleNamespace(output_underflow=False, input_overflow=False)
LATE = SimpleNamespace(output_underflow=True, input_overflow=True)
APIS = {"MACOSX_CORE": 1, "LINUX_ALSA": 2, "UNIX_JACK": 3, "WINDOWS_MM": 4}


class Refusal(Exception):
    pass


class MidiClient:
    def __init__(self, hardware, api, name):
        self._hardware, self._port, self._virtual = hardware, None, False
        self._is_windows, self._freed = api == APIS["WINDOWS_MM"], False
        self.queue = deque()

    def get_ports(self):
        return self._hardware.ports.copy()

    def open_port(self, number, name):
        if self._hardware.ports[number] in self._hardware.busy:
            raise RuntimeError("in use")
        self._port = self._hardware.ports[number]
        self._hardware.listeners[self._port] = self

    def open_virtual_port(self, name):
        assert not self._is_windows
        self._port, self._virtual = name, True
        self._hardware.listeners[name] = self

    def get_message(self):
        return (self.queue.popleft(), 0.0) if self.queue else None

    def close_port(self):
        if self._freed:
            raise SystemExit("RtMidi has freed its buffers twice")
        if self._port and not self._virtual:
            del self._hardware.listeners[self._port]
            if self._is_windows and self._port not in self._hardware.ports:
                self._freed = True
                raise SystemError("error closing Windows MM MIDI input port")
            self._port = None

    def delete(self):
        self.close_port()
        self._hardware.listeners.pop(self._port, None)
        self.queue = None


class Hardware:
    """The devices, and the sounddevice module, which sees them as they were when it started."""

    PortAudioError, WasapiSettings = Refusal, SimpleNamespace

    def __init__(self):
        self.cards = {"Speakers": (0, 2), "Earpiece": (0, 1), "Interface": (2, 8)}
        self.apis, self.defaults = ["Test"], {"input": None, "output": "Speakers"}
        self.ports, self.busy, self.streams, self.listeners = [], set(), {}, {}
        self.now_s, self._seen = 100.0, None
        self.InputStream = self.OutputStream = self._open_stream
        clients = dict.fromkeys(("MidiIn", "MidiOut"), partial(MidiClient, self))
        self.rtmidi = SimpleNamespace(**clients, **{f"API_{k}": v for k, v in APIS.items()})
        self.supriya_midi = SimpleNamespace(**clients, RtMidiAPI=enum.IntEnum("API", APIS))

    def _terminate(self):
        self._seen = None

    def _initialize(self):
        places = [(api, name) for api in range(len(self.apis)) for name in self.cards]
        devices = [
            {"name": name, "index": index, "hostapi": api, "default_samplerate": 44_100.0}
            | {
                "max_input_channels": self.cards[name][0],
                "max_output_channels": self.cards[name][1],
            }
            for index, (api, name) in enumerate(places)
        ]
        apis = [{"name": name} for name in self.apis]
        for number, api in enumerate(apis):
            for direction, name in self.defaults.items():
                index = places.index((number, name)) if name in self.cards else -1
                api[f"default_{direction}_device"] = index
        self._seen = (apis, devices)

    def query_hostapis(self):
        if self._seen is None:
            self._initialize()
        return self._seen[0]

    def query_devices(self):
        self.query_hostapis()
        return self._seen[1]

    @property
    def default(self):
        first = self.query_hostapis()[0]
        return SimpleNamespace(device={d: first[f"default_{d}_device"] for d in self.defaults})

    def _open_stream(self, device, extra_settings, **options):
        facts = self.query_devices()[device]
        name, api = facts["name"], self.apis[facts["hostapi"]]
        if {name, api} & self.busy:
            raise Refusal("in use")
        if api != "Windows WASAPI" and extra_settings:
            raise Refusal("Incompatible host API specific stream info")
        if api == "Windows WASAPI" and self.cards[name][1] > 2 and not extra_settings.auto_convert:
            raise Refusal("Invalid number of channels")
        self.streams[name] = SimpleNamespace(
            start=int, close=lambda **_: self.streams.pop(name), **options
        )
        return self.streams[name]

    def send(self, port, *message):
        self.listeners[port].queue.append(list(message))

    def pull(self, name="Speakers", status=FINE):
        stream = self.streams[name]
        out = np.full((stream.blocksize, stream.channels), np.nan, dtype=np.float32)
        stream.callback(out, len(out), None, status)
        return out

    def push(self, left, right, status=FINE):
        block = np.full((1024, 2), [left, right], dtype=np.float32)
        self.streams["Interface"].callback(block, len(block), None, status)
