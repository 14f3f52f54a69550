"""DX7 voices as MIDI system-exclusive dumps, and as the bare bytes that also circulate."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import PatchError
from ...files import read_bytes
from ...patch.patch import Patch
from ...play.midi_file import is_midi_file, sysex_in
from .layout import KNOBS, LEVEL, STRIDE
from .library import dexed
from .table import OPERATORS
from .voice import HIGHEST, PLAIN_VOICE, patch_of, voice_of

BANK_VOICES, NAME_LETTERS = 32, 10
MAX_SYSEX_BYTES = 8_000_000
_PACKED, _UNPACKED = 128, 155
_YAMAHA, _ONE_VOICE, _BANK = 0x43, 0, 9
# Six carriers at full level, struck hard, stay below full scale.
OPENED_GAIN_DB = -18
# A dump is known by its length or by its byte count, so that either may be wrong. With both
# right, a damaged byte within doesn't end it. Some editors write a bank's count as 10 00.
_DUMP = re.compile(
    rb"""\xf0\x43.(?:
        \x09 (?: [\x10\x20]\x00 | ..(?=[\x00-\x7f]{4097}\xf7) )
            (?P<bank> [^\xf0]{4097}(?=\xf7) | [\x00-\x7f]{128,4097} )
      | \x00 (?: \x01\x1b | ..(?=[\x00-\x7f]{156}\xf7) )
            (?P<voice> [^\xf0]{156}(?=\xf7) | [\x00-\x7f]{155,156} )
    )""",
    re.VERBOSE | re.DOTALL,
)
_ANY_DUMP = re.compile(rb"\xf0\x43[\x00-\x0f]([\x00-\x7f])")
_OTHER_DUMPS = {
    **dict.fromkeys((_ONE_VOICE, _BANK), "a dump that is cut off before its first voice ends"),
    1: "a DX7's function settings",
    2: "a TX7's function settings",
    3: "a four-operator voice, as of a DX21 or TX81Z",
    4: "four-operator voices, as of a DX21 or TX81Z",
    5: "a DX7II's extra voice settings",
    6: "a DX7II's extra voice settings",
    0x7E: "performances or system settings",
}
# Bare bytes are voices only if nearly all of them are in range, and most rows could sound.
_MOST_OUT_OF_RANGE, _LEAST_SOUNDING = 0.03, 0.25
_PACKED_HIGHEST = np.array([*[99] * 11, 15, 119, 31, 99, 63, 99])
_PACKED_LEVEL = 14
# A quiet sound is mostly small numbers too, and text is all below 128.
_SOUND_OR_TEXT = re.compile(rb"RIFF|RF64|FORM|caff|\.snd|fLaC|OggS|[\t\n\r -~]++\Z")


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
        stored = self.rows[index][-NAME_LETTERS:].decode("latin-1")
        letters = (c if " " <= c <= "~" else " " for c in stored)
        return "".join(letters).strip() or f"Voice {index + 1}"

    def patch(self, index: int) -> Patch:
        patch = patch_of(self.voice(index), self.name(index))
        return patch.changed({"output.gain": OPENED_GAIN_DB})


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
    if is_midi_file(data):
        data = sysex_in(data)
        if not data:
            raise PatchError("holds no DX7 voice: it is a MIDI file without SysEx")
    rows, warnings = list[bytes](), dict[str, None]()
    for found in _DUMP.finditer(data):
        body = found["bank"] or found["voice"]
        size, count = (_PACKED, BANK_VOICES) if found["bank"] else (_UNPACKED, 1)
        voices = _rows(body, size)
        if len(voices) < count:
            warnings.setdefault(f"a dump is cut off after {len(voices)} of its {count} voices")
        elif len(body) == size * count or sum(body) % 128:
            warnings.setdefault("a dump's checksum is wrong, so its voices may be damaged")
        rows += voices
    if rows or (rows := _bare_voices(data)):
        return Cartridge(tuple(rows), tuple(warnings))
    raise PatchError(f"holds no DX7 voice: it is {_described(data)}")


def _described(data: bytes) -> str:
    if data[0] != 0xF0:
        return "not a SysEx file"
    if other := _ANY_DUMP.search(data):
        return f"Yamaha SysEx with {_OTHER_DUMPS.get(other[1][0], 'another kind of dump')}"
    return "SysEx of another kind, or for another instrument"


def _rows(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data) - size + 1, size)]


def _bare_voices(data: bytes) -> list[bytes]:
    if _SOUND_OR_TEXT.match(data):
        return []
    for size in (_PACKED, _UNPACKED):
        if len(data) % size == 0 and _seem_voices(np.frombuffer(data, np.uint8).reshape(-1, size)):
            return _rows(data, size)
    return []


def _seem_voices(rows: Array) -> bool:
    """`rows` has the shape (voices, 128 or 155)."""
    is_packed = rows.shape[1] == _PACKED
    highest = _PACKED_HIGHEST if is_packed else HIGHEST[:STRIDE]
    operators = rows[:, : OPERATORS * len(highest)].reshape(len(rows), OPERATORS, -1)
    loudest = operators[:, :, _PACKED_LEVEL if is_packed else LEVEL].max(axis=1)
    in_range = (operators > highest).mean() < _MOST_OUT_OF_RANGE
    return bool(in_range and (loudest >= 50).mean() >= _LEAST_SOUNDING)


def _read(row: bytes) -> Any:
    reader = dexed().Patch
    return reader.from_packed(row) if len(row) == _PACKED else reader.from_sysex(row)


def voice_name(name: str) -> str:
    """As a DX7 can show it: ten plain letters."""
    bare = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "}" and c != "\\" else "?" for c in bare)[:NAME_LETTERS]


def _unpacked(patch: Patch) -> bytes:
    if patch.synth != "dx7":
        raise PatchError(f"a {patch.synth} patch is no DX7 voice; match with the dx7 synth")
    return voice_of(patch).tobytes() + voice_name(patch.name).ljust(NAME_LETTERS).encode("ascii")


def _dump(kind: int, body: bytes, channel: int) -> bytes:
    head = [0xF0, _YAMAHA, channel, kind, len(body) >> 7, len(body) & 0x7F]
    return bytes(head) + body + bytes([-sum(body) % 128, 0xF7])


def voice_dump(patch: Patch, channel: int = 0) -> bytes:
    """One voice, which a DX7 loads into its edit buffer. Channels count from 0."""
    if channel not in range(16):
        raise PatchError(f"MIDI channel {channel + 1} is outside 1 to 16")
    return _dump(_ONE_VOICE, _unpacked(patch), channel)


def bank_dump(patches: Sequence[Patch]) -> bytes:
    """Up to 32 voices; the places left over hold the DX7's plain sine."""
    if len(patches) > BANK_VOICES:
        raise PatchError(f"a bank holds {BANK_VOICES} voices, not {len(patches)}")
    plain = patch_of(PLAIN_VOICE, "INIT VOICE")
    filled = [*patches, *[plain] * (BANK_VOICES - len(patches))]
    return _dump(_BANK, b"".join(_read(_unpacked(patch)).to_packed() for patch in filled), 0)
