"""Mending WAV files as recorders, pipes and FL Studio leave them, and noticing cut-off files."""

import io
import re
import struct
from typing import BinaryIO

from .containers import ByteRange, riff_chunk, wav_header

CUT_OFF = "the file is cut off or damaged; the part that could be read is used"
_LENGTH_IGNORED = "the file holds more sound than its header says; all of it is used"

_MAX_CHUNKS = 1000
_MAX_FORMAT_BYTES = 4096
# Writers that can't go back to fill in the size leave 0, or a number from here up.
_PLACEHOLDER_BYTES = 0x7FFF_0000
_MAX_DATA_BYTES = 2**32 - 2 * _MAX_FORMAT_BYTES
_MAX_OGG_PAGE_BYTES = 65_307
_MAX_TRAILER_BYTES = 4096


def repaired(file: BinaryIO) -> tuple[ByteRange, list[str]]:
    """The file as a decoder should see it, and warnings. The file itself is never changed."""
    whole = ByteRange(file, 0, file.seek(0, io.SEEK_END))
    chunks = _wav_chunks(whole)
    if chunks is None:
        return whole.rewound(), [CUT_OFF] if _is_cut_off(whole) else []
    layout, offset, declared = chunks
    size, warnings = _true_size(whole, offset, declared)
    if whole.at(offset, 5) == b"OggS\0":
        return ByteRange(file, offset, size), warnings
    size = min(size, _MAX_DATA_BYTES)
    header = wav_header(riff_chunk(b"fmt ", layout), size)
    return ByteRange(file, offset, size, header), warnings


def _wav_chunks(file: ByteRange) -> tuple[bytes, int, int] | None:
    """The `fmt ` chunk, and the offset and declared size of the samples after it."""
    if file.at(0, 4) != b"RIFF" or file.at(8, 4) != b"WAVE":
        return None
    position, layout = 12, None
    for _ in range(_MAX_CHUNKS):
        if position + 8 > file.size:
            break
        name, size = struct.unpack("<4sI", file.at(position, 8))
        position += 8
        if name == b"data":
            return (layout, position, size) if layout else None
        if name == b"fmt " and size <= _MAX_FORMAT_BYTES:
            layout = file.at(position, size)
        position += size
        # An odd chunk should be followed by a padding byte, which some writers leave out.
        position += size % 2 if not _is_chunk(file, position) else 0
    return None


def _true_size(file: ByteRange, offset: int, declared: int) -> tuple[int, list[str]]:
    present = file.size - offset
    if declared > present:
        return present, [CUT_OFF] if declared < _PLACEHOLDER_BYTES else []
    end = offset + declared
    if _is_chunk(file, end) or _is_chunk(file, end + declared % 2):
        return declared, []
    if declared == 0:
        return present, []
    # A recorder that crashed leaves the size that it last wrote. A tag at the end is not sound.
    is_tag = file.at(end + declared % 2, 3) in (b"ID3", b"TAG", b"APE", b"id3", b"LIS")
    is_long = present - declared > _MAX_TRAILER_BYTES
    if is_long and not is_tag and file.at(end, _MAX_TRAILER_BYTES).strip(b"\0"):
        return present, [_LENGTH_IGNORED]
    return declared, []


def _is_chunk(file: ByteRange, position: int) -> bool:
    found = re.fullmatch(rb"(\w[\w ]{3})(....)", file.at(position, 8), re.S)
    if found is None:
        return False
    fits = position + 8 + int.from_bytes(found[2], "little") <= file.size + 1
    return fits or found[1] == b"data"


def _is_cut_off(file: ByteRange) -> bool:
    """For the formats whose decoders stop at a cut without a word."""
    head = file.at(0, 28)
    if head.startswith(b"FORM"):
        return int.from_bytes(head[4:8], "big") > file.size
    if head.startswith((b"RF64", b"BW64")):
        return int.from_bytes(head[20:28], "little") > file.size
    if head.startswith(b"riff"):
        return int.from_bytes(head[16:24], "little") > file.size + 8
    if head.startswith(b"caff"):
        return _caf_is_cut_off(file)
    return head.startswith(b"OggS") and _ogg_is_cut_off(file)


def _caf_is_cut_off(file: ByteRange) -> bool:
    position = 8
    for _ in range(_MAX_CHUNKS):
        size = int.from_bytes(file.at(position + 4, 8), "big", signed=True)
        if position + 12 > file.size or size < 0:  # A size of -1 runs to the end of the file.
            break
        position += 12 + size
    return position > file.size


def _ogg_is_cut_off(file: ByteRange) -> bool:
    tail = file.at(max(file.size - _MAX_OGG_PAGE_BYTES, 0), _MAX_OGG_PAGE_BYTES)
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < 27:
        return True
    size = 27 + page[26] + sum(page[27 : 27 + page[26]])
    return size > len(page) or not page[5] & 4  # The flag of a stream's last page.
