"""Listening to a performance and to the patch playing it, and playing the patch live."""

import numpy as np

from ...engine.audio.sound import Sound
from ...engine.remap.mapping import Mapping
from ..devices.audio_client import AudioClient
from .player import MAX_GAIN, ABPlayer, Player, Side
from .remapping import Remapping

DEFAULT_THRESHOLD_DB = -45.0


class RemapPlayer(ABPlayer):
    """The target is the recording, and the match the patch."""

    def __init__(self, remapping: Remapping, player: Player, audio: AudioClient) -> None:
        super().__init__(audio)
        self._remapping, self._player = remapping, player
        self.live_threshold_db, self.live_gain_db = DEFAULT_THRESHOLD_DB, 0.0
        self._mapping: Mapping | None = None
        self._tuned_to: Mapping | None = None
        remapping.changed.connect(self._follow)
        remapping.changed.connect(self._send_mapping)

    def play(self, side: Side, start_s: float = 0.0) -> None:
        self._player.stop()
        self.side = side if self._remapping.played else "target"
        self._heard, gain = self._sound()
        if self._heard:
            self._audio.play(self._heard, start_s=start_s, gain=gain)
        self.poll()
        self.changed.emit()

    def toggle(self, side: Side | None = None) -> None:
        if self.position_s is not None and side in (None, self.side):
            self.stop()
        else:
            self.play(side or self.side, self.position_s or 0.0)

    def flip(self) -> None:
        other: Side = "target" if self.side == "match" else "match"
        if self.position_s is None:
            self.play(other)
        elif self._remapping.played:
            self.side = other
            self._follow()
            self.changed.emit()

    def stop(self) -> None:
        if self._heard:
            self._heard = None
            self._audio.stop()
        self.poll()

    def set_live(self, live: bool) -> None:
        if live:
            self.stop()
            self.set_input()
        self._audio.listen(live)

    def set_input(self, threshold_db: float | None = None, gain_db: float | None = None) -> None:
        self.live_threshold_db = self.live_threshold_db if threshold_db is None else threshold_db
        self.live_gain_db = self.live_gain_db if gain_db is None else gain_db
        self._audio.set_trigger(self.live_threshold_db, self.live_gain_db)
        self.changed.emit()

    def poll(self) -> None:
        # The other player may have taken the speakers.
        if self._player.position_s is not None or self._audio.position_s is None:
            self._heard = None
        super().poll()

    def _sound(self) -> tuple[Sound | None, float]:
        """The side's sound, and the gain that makes it as loud as the recording."""
        source, played = self._remapping.source, self._remapping.played
        if source is None or played is None or self.side == "target":
            return source.sound if source else None, 1.0
        recorded, own = (float(np.linalg.norm(each.peaks)) for each in (source, played))
        return played.sound, min(recorded / own, MAX_GAIN) if own else 1.0

    def _follow(self) -> None:
        if not self._remapping.shown:
            self.stop()
        elif self._heard:
            self._swap()

    def _send_mapping(self) -> None:
        """Out of view the keys play the plain patch at their own pitch, and no input is open."""
        mapping = self._remapping.store.mapping if self._remapping.shown else None
        if mapping is not self._mapping:
            self._mapping = mapping
            self._audio.set_mapping(mapping)
            if mapping and mapping is not self._tuned_to:
                self._tuned_to = mapping
                self.set_input(mapping.detection.threshold_db)
            if not mapping and self._audio.listening:
                self._audio.listen(False)
