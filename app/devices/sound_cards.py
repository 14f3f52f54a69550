"""Finding and opening audio devices, through PortAudio."""

import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...engine.errors import SoundalikeError
from .system_default import Direction, default_device_id

# A stream whose device is gone may still call itself active, but its callback stops.
STALL_S = 2.0
_WAKING_S = 3.0  # Wireless devices take this much longer over their first block.
# Windows has each device under several systems. PortAudio's own default, MME, is about 90 ms late.
_WASAPI, _ASIO = "Windows WASAPI", "ASIO"


class DeviceError(SoundalikeError):
    """A device is missing or can't be opened."""


@dataclass(frozen=True)
class Card:
    name: str
    index: int
    channels: int
    rate_hz: int
    api: str


def numbered(names: Iterable[str]) -> list[str]:
    """The names, with ' #2' and so on after repeats: two of one device have the same name."""
    names = list(names)
    repeats = [names[:place].count(name) for place, name in enumerate(names)]
    return [f"{name} #{n + 1}" if n else name for name, n in zip(names, repeats, strict=True)]


class Stream:
    """A running stream. `count` says how many times its callback has run."""

    def __init__(self, stream: Any, card: Card, count: Callable[[], int]) -> None:
        self.card, self._stream, self._count = card, stream, count
        self._seen = (0, time.monotonic() + _WAKING_S)

    def alive(self) -> bool:
        if self._count() != self._seen[0]:
            self._seen = (self._count(), time.monotonic())
        return time.monotonic() - self._seen[1] < STALL_S

    def close(self) -> None:
        self._stream.close(ignore_errors=True)


class SoundCards:
    def __init__(self) -> None:
        self.cards: dict[Direction, list[Card]] = {"input": [], "output": []}
        self.jack_running = False
        self._library: Any = None
        self._asio = False
        self._defaults: dict[Direction, list[int]] = {"input": [], "output": []}
        self._default_ids: dict[Direction, object] = {}

    def allow_asio(self, allowed: bool) -> bool:
        """Choose the build of PortAudio to load. False if the other one is loaded already."""
        if self._library:
            return allowed == self._asio
        self._asio = allowed
        if allowed:
            os.environ["SD_ENABLE_ASIO"] = "1"
        return True

    def default_has_moved(self, direction: Direction) -> bool:
        """Whether the system has taken another default device since the last scan."""
        return default_device_id(direction) != self._default_ids.get(direction)

    def scan(self) -> None:
        """Make the lists anew. No stream may be open, since PortAudio has to restart for it."""
        self.cards, self.jack_running = {"input": [], "output": []}, False
        self._default_ids = {direction: default_device_id(direction) for direction in self.cards}
        try:
            import sounddevice
        except OSError as error:
            raise DeviceError("PortAudio is missing (on Linux, install libportaudio2)") from error
        except Exception as error:  # Its own error class is out of reach if the import fails.
            raise DeviceError(f"PortAudio can't start: {error}") from error
        try:
            if self._library:
                self.close()
                sounddevice._initialize()
            self._library = sounddevice
            self.cards = {direction: self._list(direction) for direction in self.cards}
        except sounddevice.PortAudioError as error:
            raise DeviceError(f"PortAudio can't start: {error}") from error
        self.jack_running = any(
            api["name"].startswith("JACK") for api in sounddevice.query_hostapis()
        )

    def close(self) -> None:
        if self._library:
            # sounddevice has no public way to stop PortAudio, or to start it again.
            with suppress(self._library.PortAudioError):
                self._library._terminate()

    def _list(self, direction: Direction) -> list[Card]:
        apis, channels = self._library.query_hostapis(), f"max_{direction}_channels"
        self._defaults[direction] = [
            *(api[f"default_{direction}_device"] for api in apis if api["name"] == _WASAPI),
            self._library.default.device[direction],
        ]
        found = [(d, apis[d["hostapi"]]["name"]) for d in self._library.query_devices()]
        # PortAudio runs only one ASIO stream at a time, and that is the output.
        found = [
            (d, api) for d, api in found if d[channels] and (direction, api) != ("input", _ASIO)
        ]
        names = numbered(f"{d['name']} ({api})" for d, api in found)
        cards = [
            Card(name, d["index"], d[channels], round(d["default_samplerate"]), api)
            for name, (d, api) in zip(names, found, strict=True)
        ]
        return sorted(cards, key=lambda card: (card.api != _WASAPI, card.api != _ASIO))

    def preferred(self, direction: Direction, name: str | None) -> list[Card]:
        """The devices to try: the one named and then the defaults, if they are there."""
        cards = self.cards[direction]
        if not cards:
            raise DeviceError(f"no audio {direction} was found")
        defaults = [card for i in self._defaults[direction] for card in cards if card.index == i]
        named = [card for card in cards if card.name == name]
        return list(dict.fromkeys(named + (defaults or cards[:1])))

    def open(
        self,
        direction: Direction,
        card: Card,
        block: int,
        callback: Callable[..., None],
        count: Callable[[], int],
        *,
        prompt: bool = False,
    ) -> Stream:
        """Start a float32 stream of two channels, or one if that is all, at the card's own rate."""
        kind = self._library.OutputStream if direction == "output" else self._library.InputStream
        # Unless it may convert, WASAPI refuses two channels on a device that is set to more.
        extra = self._library.WasapiSettings(auto_convert=True) if card.api == _WASAPI else None
        stream = None
        try:
            stream = kind(
                device=card.index,
                samplerate=card.rate_hz,
                channels=min(card.channels, 2),
                blocksize=block,
                dtype="float32",
                latency="low" if prompt or direction == "output" else "high",
                callback=callback,
                extra_settings=extra,
            )
            stream.start()
        except self._library.PortAudioError as error:
            if stream:
                stream.close(ignore_errors=True)
            raise DeviceError(f"{card.name} can't be opened: {error.args[0]}") from error
        return Stream(stream, card, count)
