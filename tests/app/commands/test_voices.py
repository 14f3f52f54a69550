"""DX7 voices into and out of the commands."""

from pathlib import Path

import pytest
from soundalike.engine import load_patch, render, save_patch, save_sound
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.synths import SYNTHS
from soundalike.engine.synths.dx7.sysex import bank_dump, load_cartridge

from ...engine.synths.dx7.voices import BELL, lively

BANK = bank_dump([lively(1), BELL])


@pytest.fixture(autouse=True)
def files(soundalike):
    Path("mine.syx").write_bytes(BANK)
    save_patch(BELL.renamed("Glöckchen im Wind"), "bell.soundalike")
    yield
    assert Path("mine.syx").read_bytes() == BANK


def names(path):
    cartridge = load_cartridge(Path(path))
    return [cartridge.name(index) for index in range(len(cartridge))]


def test_patches_fill_a_bank_and_one_of_another_synth_costs_a_line(soundalike):
    save_patch(default_patch(SYNTHS["classic"].table), "pad.soundalike")
    patches = ["bell.soundalike", "pad.soundalike", "bell.soundalike"]
    status, out, err = soundalike("export", *patches, "--format", "syx", "--out", ".")
    assert (status, out) == (1, ["bell.syx"])
    assert err[0].startswith("pad.soundalike: a classic patch can't be exported as syx")
    assert names("bell.syx") == ["Glockchen"] * 2 + ["INIT VOICE"] * 30


def test_more_than_32_voices_go_on_in_another_bank_beside_the_cartridge(soundalike):
    inputs = ["mine.syx", "bell.soundalike"]
    status, out, _ = soundalike("export", *inputs, "--format", "syx", "--out", ".")
    assert (status, out) == (0, ["mine-2.syx", "mine-3.syx"])
    assert names("mine-2.syx") == names("mine.syx") and names("mine-3.syx")[0] == "Glockchen"


def test_a_single_voice_is_written_on_request(soundalike):
    options = ["--voice", 2, "--format", "syx", "--single", "--out", "out"]
    status, [path], _ = soundalike("export", "mine.syx", *options)
    assert (status, names(path), Path(path).stat().st_size) == (0, ["Bell"], 163)


def test_a_voice_of_a_cartridge_is_rendered(soundalike):
    assert soundalike("render", "mine.syx", "--voice", 2, "--out", ".")[1] == ["mine-02-Bell.wav"]
    assert soundalike("render", "mine.syx", "--voice", 33, "--out", ".") == (
        1, [], ["mine.syx: has no voice 33; it holds 32"]
    )  # fmt: skip


def test_a_match_goes_on_from_a_voice_of_a_cartridge(soundalike):
    save_sound(render(BELL), "target.wav")
    command = ["match", "target.wav", "--from", "mine.syx", "--effort", "instant", "--out", "out"]
    assert "choose one with --voice" in soundalike(*command)[2][0]
    status, [path], _ = soundalike(*command, "--voice", 2)
    assert (status, load_patch(path)["op2.level"]) == (0, BELL["op2.level"])
