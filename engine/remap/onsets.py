"""Finding drum hits in a stream, sample by sample, so that block sizes make no difference."""

import math

import numpy as np

from ..arrays import Array
from ..kernel import kernel

MIN_GAP_S = 0.025
# A ghost note under the ring of a loud hit often stands out in one band only. Each band is what
# lies above a corner, with the time over which its power is smoothed.
_CORNERS_HZ = (60.0, 700.0, 3500.0)
_SMOOTHING_S = (0.002, 0.0015, 0.001)
# A band's power is compared with its highest over the last ticks, less the newest, which hold the
# attack itself. They span half a period of a bass drum, and yet fit between the strokes of a roll.
_TICK_S = 0.001
_TICKS, _NEWEST_TICKS = 14, 3
_RISE_DB = 4.0
_METER_FALL_DB_PER_S = 60.0
_FIRST, _SECOND, _POWER, _HIGHEST = range(4)


class OnsetDetector:
    """A hit is a sudden rise in any band, while the input's peak is over `threshold_db`.

    `level` is the input's recent peak, on the same scale as the threshold.
    """

    def __init__(self, rate_hz: int, threshold_db: float) -> None:
        self.threshold_db, self.level = threshold_db, 0.0
        self._rate_hz = rate_hz
        corners_hz = np.minimum(_CORNERS_HZ, 0.3 * rate_hz)
        self._lowpass = 1 - np.exp(-2 * np.pi * corners_hz / rate_hz)
        self._smoothing = 1 - np.exp(-1 / (np.array(_SMOOTHING_S) * rate_hz))
        self._bands = np.zeros((len(corners_hz), 4))
        self._peaks = np.zeros((len(corners_hz), _TICKS))
        self._gap = round(MIN_GAP_S * rate_hz)
        self._position, self._last = 0, -self._gap

    def process(self, block: Array) -> list[int]:
        """The onsets within `block`, as samples since the stream began."""
        found = np.empty(len(block) // self._gap + 1, dtype=np.int64)
        count, peak = _detect(
            np.ascontiguousarray(block, dtype=np.float32),
            self._lowpass,
            self._smoothing,
            round(_TICK_S * self._rate_hz),
            10 ** (_RISE_DB / 10),
            10 ** (self.threshold_db / 20),
            self._gap,
            self._position,
            self._last,
            self._bands,
            self._peaks,
            found,
        )
        onsets = found[:count].tolist()
        self._position += len(block)
        self._last = onsets[-1] if onsets else self._last
        fallen = math.pow(10, -_METER_FALL_DB_PER_S * len(block) / self._rate_hz / 20)
        self.level = max(peak, self.level * fallen)
        return onsets


@kernel
def _detect(
    block: Array,
    lowpass: Array,
    smoothing: Array,
    tick: int,
    rise: float,
    threshold: float,
    gap: int,
    position: int,
    last: int,
    bands: Array,
    peaks: Array,
    found: Array,
) -> tuple[int, float]:
    count, peak = 0, 0.0
    for index in range(len(block)):
        now, rising, height = position + index, False, 0.0
        ticked = now % tick == 0
        for band in range(len(bands)):
            state = bands[band]
            # The tiny offsets keep silence out of denormal numbers, which are slow.
            high = block[index] + 1e-20 - state[_FIRST]
            state[_FIRST] += lowpass[band] * high
            high += 1e-20 - state[_SECOND]
            state[_SECOND] += lowpass[band] * high
            state[_POWER] += smoothing[band] * (high * high + 1e-30 - state[_POWER])
            if ticked:
                for age in range(peaks.shape[1] - 1, 0, -1):
                    peaks[band, age] = peaks[band, age - 1]
                peaks[band, 0], state[_HIGHEST] = 0.0, peaks[band, _NEWEST_TICKS:].max()
            peaks[band, 0] = max(peaks[band, 0], state[_POWER])
            rising |= state[_POWER] > rise * state[_HIGHEST]
            if band == 0:
                height = abs(high)
        peak = max(peak, height)
        if rising and height > threshold and now - last >= gap:
            found[count] = last = now
            count += 1
    return count, peak
