"""From MIDI messages to slots: which notes sound, and which make way."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .channel import MASTER_COARSE, MASTER_FINE, NOTES_OFF, SOUND_OFF, Channel
from .slots import POLYPHONY, SLOT, SLOTS

NOTE_OFF, NOTE_ON, CONTROL, BEND = 0x80, 0x90, 0xB0, 0xE0
# A song has sixteen channels of its own, so that its pedal or fade-out leaves the player's alone.
PLAYER, SONG = range(16), range(16, 32)
# Drum pads and drum tracks release a key as they press it.
MIN_HOLD_S = 0.005
_LEGATO_S = 0.003


@dataclass
class _Note:
    slot: int
    channel: int
    key: int
    restruck: bool
    down: bool = True
    released: bool = False


class Keyboard:
    """Keeps the table of `slots`. `on_start` is told each slot in which a new note begins."""

    def __init__(self, frame_s: float, on_start: Callable[[int], None]) -> None:
        self._strikes = itertools.count()
        self.slots = np.zeros(SLOTS, dtype=SLOT)
        self._frame_s, self._on_start = frame_s, on_start
        self._channels = [Channel() for _ in range(SONG.stop)]
        self._notes: list[_Note] = []  # Oldest first.
        self._mono, self._glide_s = False, 0.0
        # Offered each message first, as kind, channel and data. It says if it has played it.
        self.divert: Callable[[int, int, int, int], bool] | None = None

    @property
    def keys_down(self) -> frozenset[int]:
        return frozenset(key for channel in self._channels for key in channel.keys_down)

    def send(self, status: int, first: int, second: int, channels: range = PLAYER) -> None:
        """Take one MIDI message. Kinds that mean nothing to a patch are ignored."""
        kind, number = status & 0xF0, channels[status & 0x0F]
        if self.divert and self.divert(kind, number, first, second):
            return
        if kind == NOTE_ON and second:
            self._press(number, first, second)
        elif kind in (NOTE_ON, NOTE_OFF):
            self._lift(number, first)
        elif kind == BEND:
            self._channels[number].bend = (second << 7 | first) / 8192 - 1
            self._follow(number)
        elif kind == CONTROL:
            self._control(number, first, second)
        elif status in (MASTER_FINE, MASTER_COARSE):
            for number in channels:
                if status == MASTER_FINE:
                    self._channels[number].master_fine_st = (second << 7 | first) / 8192 - 1
                else:
                    self._channels[number].master_coarse_st = second - 64
                self._follow(number)

    def set_mono(self, mono: bool, glide_s: float) -> None:
        self._mono, self._glide_s = mono, glide_s
        for number in PLAYER:
            self._apply_mode(self._channels[number])

    def reset(self, channels: range = PLAYER, *, cut: bool = False) -> None:
        """Release the channels' notes, or cut them short, and forget their controllers."""
        for number in channels:
            for note in self._sounding(number):
                self._release(note)
                self.slots["cut"][note.slot] |= cut
            self._channels[number] = Channel()
            if number in PLAYER:
                self._apply_mode(self._channels[number])
        # Released notes ring on as they were, out of reach of the channels' next messages.
        for note in self._notes:
            if note.channel in channels:
                note.channel = -1

    def _apply_mode(self, channel: Channel) -> None:
        channel.mono, channel.gliding = self._mono, self._mono and self._glide_s > 0
        if channel.gliding:
            channel.glide_s = self._glide_s

    def _sounding(self, number: int) -> list[_Note]:
        alive = (self.slots["active"] & ~self.slots["cut"]).tolist()
        self._notes = [note for note in self._notes if alive[note.slot]]
        return [note for note in self._notes if note.channel == number]

    def _press(self, number: int, key: int, velocity: int) -> None:
        channel = self._channels[number]
        restruck = key in channel.keys_down
        channel.keys_down = [*(other for other in channel.keys_down if other != key), key]
        notes = self._sounding(number)
        if channel.mono and notes and notes[-1].down and not restruck:
            self._slur(notes[-1], key)
            return
        for note in notes:
            if channel.mono:
                self._cut(note)
            elif note.key == key:
                self._release(note)
        self._start(number, key, velocity, restruck)

    def _start(self, number: int, key: int, velocity: int, restruck: bool) -> None:
        if len(self._notes) >= POLYPHONY:
            self._cut(min(self._notes, key=lambda note: (note.down, not note.released)))
        index = int(self.slots["active"].argmin())
        if self.slots["active"][index]:  # A flood of notes: take the one nearest to silence.
            index = int(np.where(self.slots["cut"], self.slots["faded"], -1).argmax())
        channel = self._channels[number]
        self.slots[index] = np.zeros((), dtype=SLOT)
        slot = self.slots[index]
        slot["active"], slot["hold_s"], slot["note"], slot["velocity"] = 1, math.inf, key, velocity
        slot["strike"] = next(self._strikes)
        slot["bend_st"] = slot["bend_goal_st"] = channel.bend_st
        slot["vibrato_st"] = slot["vibrato_goal_st"] = channel.vibrato_st
        slot["gain"] = slot["gain_goal"] = channel.gain
        if channel.glide_from is not None:
            self._glide(index, channel.glide_from - key, channel.glide_s)
        elif channel.gliding and channel.last_key is not None:
            self._glide(index, channel.last_key - key, channel.glide_s)
        channel.glide_from, channel.last_key = None, key
        self._notes.append(_Note(index, number, key, restruck))
        self._on_start(index)

    def _slur(self, note: _Note, key: int) -> None:
        """Move a sounding note to another key, without a new attack."""
        channel, slot = self._channels[note.channel], self.slots[note.slot]
        away_st = slot["note"] + slot["glide_st"] - key
        self._glide(note.slot, away_st, channel.glide_s if channel.gliding else 0.0)
        slot["note"] = note.key = channel.last_key = key

    def _glide(self, index: int, away_st: float, glide_s: float) -> None:
        self.slots["glide_st"][index] = away_st
        self.slots["glide_st_per_s"][index] = abs(away_st) / max(glide_s, _LEGATO_S)

    def _lift(self, number: int, key: int) -> None:
        channel = self._channels[number]
        note = next((n for n in self._sounding(number) if n.key == key and n.down), None)
        if note and note.restruck and self.slots["frame"][note.slot] == 0:
            # Sequencers often put a repeated note's start just before the last one's end.
            note.restruck = False
            return
        if key in channel.keys_down:
            channel.keys_down.remove(key)
        if note and channel.mono and channel.keys_down:
            self._slur(note, channel.keys_down[-1])
        elif note:
            note.down = False
            if not channel.pedal:
                self._release(note)

    def _control(self, number: int, controller: int, value: int) -> None:
        channel = self._channels[number]
        channel.control(controller, value)
        # The mode messages, from omni off to poly, also mean all notes off.
        if controller == SOUND_OFF or controller >= NOTES_OFF:
            channel.keys_down = []
            for note in self._sounding(number):
                note.down = False
                if controller == SOUND_OFF:
                    self._cut(note)
        self._follow(number)

    def _follow(self, number: int) -> None:
        """Bring the channel's notes into line with its controllers."""
        channel = self._channels[number]
        bend_st, vibrato_st, gain = channel.bend_st, channel.vibrato_st, channel.gain
        for note in self._sounding(number):
            slot = self.slots[note.slot]
            slot["bend_goal_st"], slot["vibrato_goal_st"] = bend_st, vibrato_st
            slot["gain_goal"] = gain
            if slot["frame"] == 0:
                slot["bend_st"], slot["vibrato_st"], slot["gain"] = bend_st, vibrato_st, gain
            if not note.down and not channel.pedal:
                self._release(note)

    def _release(self, note: _Note) -> None:
        if not note.released:
            held_s = self.slots["frame"][note.slot] * self._frame_s
            self.slots["hold_s"][note.slot] = max(held_s, MIN_HOLD_S)
        note.down, note.released = False, True

    def _cut(self, note: _Note) -> None:
        slot = self.slots[note.slot]
        slot["cut"] = True
        slot["active"] = slot["frame"] > 0  # One that hasn't sounded needs no fade.
        self._notes.remove(note)
