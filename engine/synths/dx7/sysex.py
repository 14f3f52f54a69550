"""DX7 voices as MIDI system-exclusive dumps, and as the bare bytes that also circulate."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import dexed
import numpy as np

from ...arrays import Array
from ...errors import PatchError
from ...files import read_bytes
from ...patch.patch import Patch
from .voice import HIGHEST, KNOBS, PLAIN_VOICE, patch_of, voice_of

BANK_VOICES, NAME_LETTERS = 32, 10
MAX_SYSEX_BYTES = 8_000_000
_PACKED, _UNPACKED = 128, 155
_YAMAHA, _ONE_VOICE, _BANK = 0x43, 0, 9
_MESSAGE = re.compile(rb"\xf0[\x00-\x7f]*\xf7?")
_OTHER_DUMPS = {
    1: "a DX7's function settings",
    2: "a TX7's function settings",
    3: "a four-operator voice, as of a DX21 or TX81Z",
    4: "four-operator voices, as of a DX21 or TX81Z",
    5: "a DX7II's extra voice settings",
    6: "a DX7II's extra voice settings",
    0x7E: "performances or system settings",
}
# Bare bytes are voices only if nearly all of them are in range.
_MOST_OUT_OF_RANGE = 0.03


@dataclass(frozen=True)
class Cartridge:
    """`rows` are voices as stored: 128 packed bytes or 155 unpacked ones."""

    rows: tuple[bytes, ...]
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def voice(self, index: int) -> Array:
        return np.minimum(_read(self.rows[index]).to_raw()[: len(KNOBS)], HIGHEST)

    def name(self, index: int) -> str:
        letters = (c if " " <= c <= "~" else " " for c in self.rows[index][-10:].decode("latin-1"))
        return "".join(letters).strip() or f"Voice {index + 1}"

    def patch(self, index: int) -> Patch:
        return patch_of(self.voice(index), self.name(index))


def load_cartridge(path: Path) -> Cartridge:
    """A `PatchError` names the file and the cause, and so does each warning."""
    data = read_bytes(path, MAX_SYSEX_BYTES, PatchError)
    try:
        cartridge = cartridge_from(data)
    except PatchError as error:
        raise PatchError(f"{path}: {error}") from error
    return Cartridge(cartridge.rows, tuple(f"{path}: {line}" for line in cartridge.warnings))


def cartridge_from(data: bytes) -> Cartridge:
    if not data:
        raise PatchError("is empty")
    rows, warnings, others = list[bytes](), list[str](), list[str]()
    for found in _MESSAGE.finditer(data):
        message = found[0]
        is_dump = len(message) > 6 and message[1] == _YAMAHA and message[2] < 0x20
        if not is_dump or message[3] not in (_ONE_VOICE, _BANK):
            others += [_OTHER_DUMPS.get(message[3], "another kind of dump")] if is_dump else []
            continue
        size, count = (_PACKED, BANK_VOICES) if message[3] == _BANK else (_UNPACKED, 1)
        # By length, since a damaged byte within would seem to end the message.
        body = data[found.start() + 6 :][: size * count + 1]
        voices = _rows(body[: size * count], size)
        if len(voices) < count:
            warnings.append(f"a dump is cut off after {len(voices)} of its {count} voices")
        elif len(body) == size * count or sum(body) % 128:
            warnings.append("a dump's checksum is wrong, so its voices may be damaged")
        rows += voices
    if rows or (rows := _bare_voices(data)):
        return Cartridge(tuple(rows), tuple(dict.fromkeys(warnings)))
    if others:
        raise PatchError(f"holds no DX7 voice: it is Yamaha SysEx with {others[0]}")
    if warnings:
        raise PatchError(f"holds no DX7 voice: {warnings[0]}")
    kind = "SysEx for another instrument" if data[0] == 0xF0 else "not a SysEx file"
    raise PatchError(f"holds no DX7 voice: it is {kind}")


def _rows(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data) - size + 1, size)]


def _bare_voices(data: bytes) -> list[bytes]:
    for size in (_PACKED, _UNPACKED):
        if len(data) % size == 0 and _seem_voices(rows := _rows(data, size)):
            return rows
    return []


def _seem_voices(rows: list[bytes]) -> bool:
    table = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)
    if table.shape[1] == _UNPACKED:
        return bool((table[:, : len(KNOBS)] > HIGHEST).mean() < _MOST_OUT_OF_RANGE)
    operators = table[:, :102].reshape(len(rows), 6, 17)
    highest = np.array([*[99] * 11, 15, 119, 31, 99, 63, 99])
    return bool((operators > highest).mean() < _MOST_OUT_OF_RANGE and table.any())


def _read(row: bytes) -> dexed.Patch:
    return dexed.Patch.from_packed(row) if len(row) == _PACKED else dexed.Patch.from_sysex(row)


def voice_name(name: str) -> str:
    """As a DX7 can show it: ten plain letters."""
    bare = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "}" and c != "\\" else "?" for c in bare)[:NAME_LETTERS]


def _unpacked(patch: Patch) -> bytes:
    return voice_of(patch).tobytes() + voice_name(patch.name).ljust(NAME_LETTERS).encode("ascii")


def _dump(kind: int, body: bytes, channel: int) -> bytes:
    head = [0xF0, _YAMAHA, channel, kind, len(body) >> 7, len(body) & 0x7F]
    return bytes(head) + body + bytes([-sum(body) % 128, 0xF7])


def voice_dump(patch: Patch, channel: int = 0) -> bytes:
    """One voice, which a DX7 loads into its edit buffer. Channels count from 0."""
    return _dump(_ONE_VOICE, _unpacked(patch), channel)


def bank_dump(patches: Sequence[Patch]) -> bytes:
    """Up to 32 voices; the places left over hold the DX7's plain sine."""
    if len(patches) > BANK_VOICES:
        raise PatchError(f"a bank holds {BANK_VOICES} voices, not {len(patches)}")
    plain = patch_of(PLAIN_VOICE, "INIT VOICE")
    filled = [*patches, *[plain] * (BANK_VOICES - len(patches))]
    return _dump(_BANK, b"".join(_read(_unpacked(patch)).to_packed() for patch in filled), 0)
