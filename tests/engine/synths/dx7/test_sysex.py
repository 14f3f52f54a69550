import dexed
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from soundalike.engine import render
from soundalike.engine.errors import PatchError
from soundalike.engine.synths.dx7.cartridges import voices_in
from soundalike.engine.synths.dx7.sysex import bank_dump, cartridge_from, voice_dump
from soundalike.engine.synths.dx7.table import DX7_TABLE
from soundalike.engine.synths.dx7.voice import voice_of
from soundalike.engine.synths.opening import load_patch_or_voice, patch_files_in

from ...play.playing import midi
from ..test_rendering import patches
from .voices import BELL, lively

VOICES = [BELL, *(lively(seed).renamed(f"Lively {seed}") for seed in range(31))]
BANK, SINGLE = bank_dump(VOICES), voice_dump(BELL)
FOUR_OPERATORS = b"\xf0\x43\x00\x04\x20\x00" + bytes(4097) + b"\xf7"


def test_dumps_have_yamahas_header_length_and_checksum():
    assert (BANK[:6].hex(), len(BANK), BANK[-1]) == ("f04300092000", 4104, 0xF7)
    assert (voice_dump(BELL, 15)[:6].hex(), len(SINGLE)) == ("f0430f00011b", 163)
    for dump in (BANK, SINGLE):
        assert sum(dump[6:-1]) % 128 == 0 and max(dump[1:-1]) < 128


@given(patch=patches(DX7_TABLE))
def test_any_voice_comes_back_from_either_dump(patch):
    for dump in (bank_dump([patch]), voice_dump(patch)):
        np.testing.assert_array_equal(cartridge_from(dump).voice(0), voice_of(patch))


@pytest.mark.parametrize("place", [0, 9])
def test_dexed_plays_a_banks_voice_as_we_do(place, tmp_path):
    (tmp_path / "bank.syx").write_bytes(BANK)
    synth = dexed.DexedSynth(sample_rate=44_100)
    synth.load_patch(dexed.Patch.load_bank(str(tmp_path / "bank.syx"))[place])
    theirs = synth.render(midi_note=60, velocity=100, note_duration=0.3, render_duration=0.4)
    ours = render(VOICES[place], note=60, hold_s=0.3, length_s=0.4).samples
    assert np.corrcoef(ours[:13_000], theirs[:13_000])[0, 1] > 0.9999


@pytest.mark.parametrize(
    ("data", "count"),
    [
        (BANK, 32),
        (BANK[6:-2], 32),
        (SINGLE, 1),
        (BANK + BANK, 64),
        (SINGLE[6:-2] * 32, 32),
        (BANK[:2] + b"\x0b" + BANK[3:], 32),
        (b"\xf0\x7e\x7f\x09\x01\xf7\xc0\x05" + FOUR_OPERATORS + BANK, 32),
    ],
    ids=["bank", "bare", "single", "two banks", "bare unpacked", "channel 12", "after others"],
)
def test_the_forms_that_circulate_open(data, count):
    cartridge = cartridge_from(data)
    assert (len(cartridge), cartridge.name(0), cartridge.warnings) == (count, "Bell", ())
    np.testing.assert_array_equal(cartridge.voice(0), voice_of(BELL))


@pytest.mark.parametrize(
    ("data", "count", "warning"),
    [(BANK[:-2] + bytes([BANK[-2] ^ 1, 0xF7]), 32, "checksum"), (BANK[:700], 5, "cut off after 5")],
    ids=["checksum", "cut off"],
)
def test_a_damaged_dump_opens_with_a_warning(data, count, warning):
    cartridge = cartridge_from(data)
    assert len(cartridge) == count and warning in cartridge.warnings[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (FOUR_OPERATORS, "holds no DX7 voice.*four-operator"),
        (b"\xf0\x41\x10\x42\xf7", "holds no DX7 voice.*another instrument"),
        (b"words " * 128, "not a SysEx file"),
        (bytes(4096), "not a SysEx file"),
    ],
    ids=["empty", "four operators", "another maker", "text", "zeros"],
)
def test_what_holds_no_voice_is_named(data, cause):
    with pytest.raises(PatchError, match=cause):
        cartridge_from(data)


@given(
    whole=st.sampled_from([BANK, BANK[6:-2], SINGLE, b""]),
    start=st.integers(0, 200),
    insert=st.binary(max_size=60),
    dropped=st.none() | st.integers(0, 5000),
)
def test_any_bytes_end_in_voices_that_play_or_in_a_patch_error(whole, start, insert, dropped):
    end = start + (len(insert) if dropped is None else dropped)
    try:
        cartridge = cartridge_from(whole[:start] + insert + whole[end:])
    except PatchError:
        return
    assert np.isfinite(render(cartridge.patch(0), length_s=0.05).samples).all()


def test_a_folder_gives_each_voice_once_and_passes_over_other_dumps(tmp_path):
    (tmp_path / "deeper").mkdir()
    for name, data in {"a.SYX": BANK, "deeper/b.syx": SINGLE, "c.syx": FOUR_OPERATORS}.items():
        (tmp_path / name).write_bytes(data)
    np.testing.assert_array_equal(voices_in([tmp_path]), [voice_of(patch) for patch in VOICES])


def event(status, body):
    return bytes([0, status, 0x80 | len(body) >> 7, len(body) & 127]).hex() + body.hex()


@pytest.mark.parametrize(
    "track",
    [event(0xF0, BANK[1:]), event(0xF0, BANK[1:2000]) + "00 903c64" + event(0xF7, BANK[2000:])],
    ids=["whole", "in packets"],
)
def test_a_bank_inside_a_midi_file_opens_as_the_bank(track, tmp_path):
    (tmp_path / "bank.mid").write_bytes(midi(track))
    (tmp_path / "song.mid").write_bytes(midi("00 903c64"))
    assert cartridge_from(midi(track)) == cartridge_from(BANK)
    assert load_patch_or_voice(tmp_path / "bank.mid", 3, warn=print).name == "Lively 1"
    assert len(voices_in([tmp_path])) == 32
    assert patch_files_in(tmp_path) == [tmp_path / "bank.mid"]
    with pytest.raises(PatchError, match="a MIDI file without SysEx"):
        load_patch_or_voice(tmp_path / "song.mid", warn=print)
