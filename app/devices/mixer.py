"""The audio callback: the instrument and the playback, through the limiter."""

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.arrays import Array
from ...engine.play.limiter import Limiter
from .playback import Playback

if TYPE_CHECKING:
    from ...engine.play.instrument import Instrument
    from ...engine.play.midi_file import Song
    from ...engine.remap.live import LiveDrum


class Mixer:
    """Other threads may read it, but change it only through `later`, so it never takes a lock.

    `before_block` and `after_block` run on the audio thread, and must not wait.
    """

    def __init__(
        self,
        rate_hz: int,
        block: int,
        before_block: Callable[[], None] = lambda: None,
        after_block: Callable[[], None] = lambda: None,
    ) -> None:
        self.rate_hz, self.block = rate_hz, block
        self._before_block, self._after_block = before_block, after_block
        self.playback = Playback(block, rate_hz)
        self.instrument: Instrument | None = None
        self.drum: LiveDrum | None = None
        self._blocks = self.dropouts = 0
        self.failure: Exception | None = None
        self._limiter = Limiter(block, rate_hz)
        self._jobs: deque[Callable[[], object]] = deque()
        self._waiting_song: Song | None = None

    def later(self, job: Callable[[], object]) -> None:
        """Run `job` on the audio thread, just before the next block."""
        self._jobs.append(job)

    def to_instrument(self, job: Callable[["Instrument"], object]) -> None:
        """As `later`, but dropped if there is no instrument by then."""
        self.later(lambda: self.instrument and job(self.instrument))

    def count(self) -> int:
        """How many blocks the device has asked for."""
        return self._blocks

    @property
    def caught_up(self) -> bool:
        return not self._jobs

    @property
    def song_position_s(self) -> float | None:
        if self._waiting_song:
            return 0.0
        return self.instrument.song_position_s if self.instrument else None

    def play_song(self, song: "Song | None") -> None:
        """A song that comes before the instrument is ready waits for it."""
        if self.instrument:
            self.instrument.play(song)
        self._waiting_song = None if self.instrument else song

    def set_instrument(self, instrument: "Instrument") -> None:
        self.instrument = instrument
        self.play_song(self._waiting_song)

    def set_drum(self, drum: "LiveDrum | None") -> None:
        """Have the instrument's notes played through a mapping, or by the instrument again."""
        self.drum = drum
        if self.instrument:
            self.instrument.keyboard.divert = drum.send if drum else None

    def fill(self, out: Array, _frames: int, _time: Any, status: Any) -> None:
        """sounddevice's callback. `out` has shape (block, 1 or 2)."""
        # Some drivers report an underflow for the empty buffer that they start with.
        self.dropouts += bool(status.output_underflow and self._blocks)
        self._blocks += 1
        try:
            stereo = self._next_block()
            out[:] = stereo if out.shape[1] == 2 else stereo.mean(axis=1, keepdims=True)
        except Exception as error:  # It would end the stream, with the buffer left unwritten.
            out.fill(0)
            self.failure = error
        self._after_block()

    def _next_block(self) -> Array:
        self._before_block()
        for _ in range(len(self._jobs)):
            try:
                self._jobs[0]()
            finally:
                self._jobs.popleft()
        if self.instrument:
            stereo = self.instrument.process()
        else:
            stereo = np.zeros((self.block, 2), dtype=np.float32)
        if self.drum:
            stereo += self.drum.process(self.block)[:, None]
        self.playback.add_to(stereo)
        return self._limiter.process(stereo)
