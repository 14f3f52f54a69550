"""How close a match is to its target, as a figure and in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .spectrogram import AUDIBLE_DB, BANDS_HZ, ROWS_HZ, Spectrogram, to_db

# Just noticeable differences. Those of attack, ring and wavering are logs of ratios.
_LOUDNESS_DB, _BRIGHTNESS_OCT, _BASS_DB, _NOISE_DB = 1.5, 0.15, 4, 3
_ATTACK, _RING, _WAVERING = 0.4, 0.2, 0.7
_WRONG_PITCH, _CLOSE_GAP_DB = 20, 3  # A wrong pitch outweighs any other finding.
_SHIFTED_FIT, _UNSHIFTED_SHARE = 0.85, 0.7
_HEARD_POWER, _BASS_HZ, _LEAST_BASS_SHARE = 0.3, 200, 0.03
_LEAST_BLUR_S, _RISEN_DB, _RINGING_DB = 0.01, 6, 30
_NOISE_BAND_HZ, _VALLEY_ROWS, _LOUD_DB, _VALLEY_FLOOR_DB = (200, 6000), 24, 12, 66
_WAVER_LAG_S, _MOST_LAG, _WAVER_RANGE_DB, _LEAST_CELLS, _STEADY_DB = 0.06, 40, 35, 200, 0.5
_ROW_ST = 12 * math.log2(ROWS_HZ[1] / ROWS_HZ[0])

# How many times a just noticeable difference something is, and the words for it.
Finding = tuple[float, str]


@dataclass(frozen=True)
class Comparison:
    """`gap_db` is the mean difference between the audible parts of two mel spectrograms.

    `closeness` is 100 when there is no gap, and 0 when silence would be as close. `gain` brings
    the match to the target's loudness.
    """

    closeness: float
    gap_db: float
    remark: str
    gain: float


def compare(target: Spectrogram, match: Spectrogram, *, top_hz: float = math.inf) -> Comparison:
    """Compare spectrograms of one span, up to `top_hz`, above which the target holds nothing."""
    kept = top_hz > BANDS_HZ
    wanted, got = target.bands[kept], match.bands[kept]
    floor = max(float(wanted.max()), 1e-14) * 10 ** (-AUDIBLE_DB / 10)
    gap_db = _gap_db(wanted, got, floor)
    silence_db = max(_gap_db(wanted, np.zeros_like(wanted), floor), 1e-6)
    closeness = 100 * max(0.0, 1 - gap_db / silence_db)
    if got.max() <= floor:
        return Comparison(closeness, gap_db, "The match is silent", 1.0)

    hz = BANDS_HZ[kept]
    louder_db = _loudness_db(got, hz) - _loudness_db(wanted, hz)
    findings = [
        _either(
            louder_db / _LOUDNESS_DB,
            "Louder",
            "Quieter",
            f" than the target by {abs(louder_db):.0f} dB",
        ),
        *_pitch(target, match),
        *_tone(wanted, got, hz),
        *_shape(target, match),
        *_noise(target, match, top_hz),
        *_movement(target, match),
    ]
    size, remark = max(findings)
    if size < 1:
        is_close = gap_db < _CLOSE_GAP_DB
        remark = "Nothing stands out" if is_close else "Differs in fine detail, not overall shape"
    return Comparison(closeness, gap_db, remark, 10 ** (-louder_db / 20))


def _gap_db(wanted: Array, got: Array, floor: float) -> float:
    audible = (wanted > floor) | (got > floor)
    gaps = np.abs(to_db(np.maximum(wanted, floor) / np.maximum(got, floor)))
    return float(gaps[audible].mean()) if audible.any() else 0.0


def _either(size: float, above: str, below: str, rest: str = "") -> Finding:
    return abs(size), (above if size > 0 else below) + rest


def _loudness_db(bands: Array, hz: Array) -> float:
    """Power under roughly a loudness meter's weighting: less deep bass, 4 dB more treble."""
    weights = (hz**2 / (hz**2 + 38**2)) ** 2 * (1 + 1.5 * hz**2 / (hz**2 + 1700**2))
    return float(to_db(weights @ bands.sum(axis=1)))


def _pitch(target: Spectrogram, match: Spectrogram) -> Iterator[Finding]:
    """The shift along the frequency axis that best lines the two sets of partials up."""
    wanted, got = (10 ** ((db - db.max()) / 20) for db in (target.spectrum_db, match.spectrum_db))
    fits = np.correlate(got, wanted, "full") / (np.linalg.norm(got) * np.linalg.norm(wanted))
    shift_st = (int(fits.argmax()) - len(wanted) + 1) * _ROW_ST
    if fits.max() > _SHIFTED_FIT and fits[len(wanted) - 1] < _UNSHIFTED_SHARE * fits.max():
        size = math.copysign(_WRONG_PITCH, shift_st)
        yield _either(size, "Higher", "Lower", " in pitch than the target")


def _tone(wanted: Array, got: Array, hz: Array) -> Iterator[Finding]:
    # The ear hears about the 0.3 power of each band, so quiet treble counts for brightness.
    heard = [bands.sum(axis=1) ** _HEARD_POWER for bands in (wanted, got)]
    centres_oct = [float(np.log2(hz) @ weights / max(weights.sum(), 1e-12)) for weights in heard]
    brighter_oct = centres_oct[1] - centres_oct[0]
    yield _either(brighter_oct / _BRIGHTNESS_OCT, "Brighter", "Darker", " than the target")
    shares = [bands[hz < _BASS_HZ].sum() / max(bands.sum(), 1e-20) for bands in (wanted, got)]
    more_db = float(to_db(shares[1] + _LEAST_BASS_SHARE) - to_db(shares[0] + _LEAST_BASS_SHARE))
    yield _either(more_db / _BASS_DB, "More", "Less", " bass than the target")


def _shape(target: Spectrogram, match: Spectrogram) -> Iterator[Finding]:
    (rise_s, ring_s), (got_rise_s, got_ring_s) = _rise_and_ring_s(target), _rise_and_ring_s(match)
    # Times shorter than a few frames can't be told apart.
    blur_s = max(_LEAST_BLUR_S, 2 * float(target.times_s[1] - target.times_s[0]))
    slower = math.log((got_rise_s + blur_s) / (rise_s + blur_s))
    yield _either(slower / _ATTACK, "Attack too slow", "Attack too fast")
    longer = math.log((got_ring_s + blur_s) / (ring_s + blur_s))
    yield _either(longer / _RING, "Rings on too long", "Dies away too soon")


def _rise_and_ring_s(sound: Spectrogram) -> tuple[float, float]:
    """When the level first comes near its peak, and when it last rings."""
    below_db = sound.level_db.max() - sound.level_db
    times_s = sound.times_s - sound.start_s
    return float(times_s[below_db < _RISEN_DB][0]), float(times_s[below_db < _RINGING_DB][-1])


def _noise(target: Spectrogram, match: Spectrogram, top_hz: float) -> Iterator[Finding]:
    """Noise fills the valleys between partials, so compare how deep those are."""
    rows = (_NOISE_BAND_HZ[0] < ROWS_HZ) & (min(top_hz, _NOISE_BAND_HZ[1]) > ROWS_HZ)
    depths_db = []
    for sound in (target, match):
        loud = sound.db[rows][:, sound.level_db > sound.level_db.max() - _LOUD_DB]
        whole = loud[: len(loud) // _VALLEY_ROWS * _VALLEY_ROWS]
        groups = whole.reshape(-1, _VALLEY_ROWS, loud.shape[1])
        groups = np.maximum(groups, sound.db.max() - _VALLEY_FLOOR_DB)
        depths_db.append((groups.min(axis=1).mean(), groups.max(axis=1).mean()))
    valleys_db, peaks_db = (float(got - wanted) for wanted, got in zip(*depths_db, strict=True))
    tops_db = float(match.db.max() - target.db.max())
    # Valleys that rise with their peaks are a change of tone, not of noise.
    filled_db = min(valleys_db - tops_db, valleys_db - peaks_db, key=abs)
    yield _either(filled_db / _NOISE_DB, "Noisier", "Cleaner", " than the target")


def _movement(target: Spectrogram, match: Spectrogram) -> Iterator[Finding]:
    """Vibrato, tremolo and beating bend a partial's level, where a plain decay is straight."""
    lag = int(np.clip(round(_WAVER_LAG_S / (target.times_s[1] - target.times_s[0])), 1, _MOST_LAG))
    loud = np.minimum(target.db - target.db.max(), match.db - match.db.max()) > -_WAVER_RANGE_DB
    cells = loud[:, : -2 * lag] & loud[:, 2 * lag :]
    if cells.sum() > _LEAST_CELLS:
        wanted_db, got_db = (
            np.median(np.abs(db[:, : -2 * lag] - 2 * db[:, lag:-lag] + db[:, 2 * lag :])[cells])
            for db in (target.db, match.db)
        )
        size = math.log((got_db + _STEADY_DB) / (wanted_db + _STEADY_DB)) / _WAVERING
        yield _either(size, "Wavers more", "Steadier", " than the target")
