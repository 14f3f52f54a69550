import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.remap.file import save_mapping
from soundalike.engine.synths import SYNTHS
from soundalike.engine.synths.patch_file import save_patch

from ...support.drumming import DRUM_PATCH, FORCES, drumming, plain_mapping

PLAIN = ("--patch", "drum.soundalike", "--out", "out.wav")


@pytest.fixture(autouse=True)
def files(soundalike):
    save_patch(DRUM_PATCH, "drum.soundalike")
    save_patch(default_patch(SYNTHS["classic"].table), "lead.soundalike")
    soundfile.write("take.wav", drumming(FORCES[:8])[0].samples, 44_100)
    soundfile.write("few.wav", drumming(FORCES[:3])[0].samples, 44_100)


def levels_db(path):
    samples = soundfile.read(path)[0]
    return [20 * np.log10(samples[onset:][:2000].std()) for onset in drumming(FORCES[:8])[1]]


def test_learn_save_and_play_the_midi_file_without_torch(soundalike, monkeypatch):
    monkeypatch.setattr("soundalike.models.remap.learning.STEPS", 20)
    before = Path("drum.soundalike").read_bytes()
    status, out, _ = soundalike("remap", "take.wav", *PLAIN, "--save", "--midi", "hits.mid")
    assert (status, out) == (0, ["drum.remap", "out.wav", "hits.mid"])
    assert Path("drum.soundalike").read_bytes() == before
    assert np.corrcoef(levels_db("out.wav"), levels_db("take.wav"))[0, 1] > 0.95
    script = (
        "import sys; from soundalike.app.commands.main import main\n"
        "sys.exit(main(sys.argv[1:]) or 'torch' in sys.modules)"
    )
    words = ["remap", "hits.mid", *PLAIN[:3], "again.wav"]
    subprocess.run([sys.executable, "-c", script, *words], check=True)
    assert levels_db("again.wav") == pytest.approx(levels_db("out.wav"), abs=0.5)


def test_a_stored_mapping_needs_no_least_number_of_hits_and_is_not_replaced_unasked(soundalike):
    save_mapping(plain_mapping(), Path("drum.remap"))
    assert soundalike("remap", "few.wav", *PLAIN, "--stored") == (0, ["out.wav"], [])
    status, _, [line] = soundalike("remap", "take.wav", *PLAIN, "--save")
    assert status == 1
    assert "drum.remap: is there already; --replace" in line


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("few.wav",), "few.wav: has 3 hits over"),
        (("few.wav",), "needs at least 8"),
        (("absent.wav",), "absent.wav: there is no such file"),
        (("take.wav", "--patch", "lead.soundalike"), "lead.soundalike is a classic patch"),
        (("take.wav", "--stored"), "has no stored mapping"),
        (("take.wav", "--stored", "--seed", "0"), "--seed is for learning"),
        (("take.wav", "--mapping", "direct", "--save"), "no mapping to save"),
        (("take.wav", "--out", "take.wav"), "is the performance itself"),
        (("take.wav", "--out", "few.wav"), "is not from Soundalike"),
        (("take.wav", "--out", "out.mp3"), "must end in .wav"),
    ],
)
def test_bad_input_costs_one_line_and_no_file(soundalike, words, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, [line] = soundalike("remap", *PLAIN, *words)
    assert (status, out) == (1, [])
    assert cause in line
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
