"""Decoding compressed sound, and the sound track of a video, with FFmpeg."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import av

from ..arrays import Array
from ..errors import SoundError
from .containers import ByteRange
from .repair import CUT_OFF
from .stream import BLOCK_FRAMES, Blocks, Stream

# Only formats that hold their own sound. Playlists, such as hls, dash and concat, would have
# FFmpeg open other files and URLs; so would any protocol, and none is allowed.
_FORMATS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dts,eac3,flac,flv,iff,matroska,mov,mp3,mpc,mpc8,mpeg,"
    "mpegts,ogg,tak,tta,voc,w64,wav,wv"
)
_OPTIONS = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
# A header's length can be out by an encoder's padding.
_SLACK_S = 0.1
_MAX_PADDING_FRAMES = 2048


def open_media(file: ByteRange, warnings: list[str]) -> Stream | None:
    """None if FFmpeg can make nothing of the file."""
    try:
        with _opened(file) as container:
            if not container.streams.audio:
                if container.streams.video:
                    raise SoundError("is a video with no sound track")
                return None
            # The first frame is believed over the header, which misstates HE-AAC's rate.
            sample = next(_frames(container, []), None)
            stated_s = _stated_length_s(container)
    except av.FFmpegError:
        return None
    if sample is None:
        return None
    rate_hz, channels = sample.sample_rate, sample.layout.nb_channels
    frames = round(stated_s * rate_hz) if stated_s else None

    def blocks(first: int) -> Blocks:
        # Decoded from the start: seeking in these formats is not exact to the sample.
        position = 0
        with _opened(file) as container:
            for block in _as_blocks(_frames(container, warnings), sample, warnings):
                # AAC fills its last frame with silence, past the length in the header.
                padding = position + len(block) - (frames or 0)
                most = min(_MAX_PADDING_FRAMES, len(block))
                if frames and len(block) < BLOCK_FRAMES and 0 < padding < most:
                    block = block[:-padding]
                if position + len(block) > first:
                    yield block[max(first - position, 0) :]
                position += len(block)
        if stated_s and position / rate_hz < stated_s - _SLACK_S:
            warnings.append(CUT_OFF)

    return Stream(rate_hz, channels, frames, blocks)


def _opened(file: ByteRange) -> Any:
    return av.open(file.rewound(), "r", container_options=_OPTIONS, metadata_errors="ignore")


def _stated_length_s(container: Any) -> float | None:
    track = container.streams.audio[0]
    # These have no length but a guess from the bit rate, unless an MP3's encoder left a header.
    if container.format.name in ("aac", "ac3", "amr", "dts", "mp3") and not track.start_time:
        return None
    if track.duration:
        return float(track.duration * track.time_base)
    if container.duration and len(container.streams) == 1:
        return container.duration / av.time_base
    return None


def _frames(container: Any, warnings: list[str]) -> Iterator[Any]:
    track = container.streams.audio[0]
    if track.codec_context is None:
        return
    faulty = False
    try:
        for packet in container.demux(track):
            try:
                yield from packet.decode()
            except av.FFmpegError:
                faulty = True
    except (av.FFmpegError, IndexError):  # PyAV's answer to a track that appears part-way.
        faulty = True
    if faulty:
        warnings.append(CUT_OFF)


def _as_blocks(frames: Iterator[Any], like: Any, warnings: list[str]) -> Iterator[Array]:
    """Float samples at the rate and channels of the frame `like`, even where a file changes."""
    converter, current = None, None
    try:
        for frame in frames:
            kind = (frame.format.name, frame.layout.name, frame.sample_rate)
            if converter is None or kind != current:
                yield from _converted(converter, None)
                converter = av.AudioResampler("flt", like.layout, like.sample_rate, BLOCK_FRAMES)
                current = kind
            frame.pts = None
            yield from _converted(converter, frame)
    except av.FFmpegError:
        warnings.append(CUT_OFF)
    with suppress(av.FFmpegError):
        yield from _converted(converter, None)


def _converted(converter: Any, frame: Any) -> Iterator[Array]:
    for block in converter.resample(frame) if converter else ():
        yield block.to_ndarray().reshape(block.samples, -1)
