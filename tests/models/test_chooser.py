import json

import numpy as np
import pytest
from soundalike.engine import save_sound
from soundalike.engine.audio.analysis import analyse
from soundalike.engine.audio.cue_networks import SYNTH_CHOOSER, load_networks
from soundalike.engine.choosing import SHIPPED, ringing_cues, rivals_chances
from soundalike.engine.errors import ModelError
from soundalike.engine.fit.result import Candidate
from soundalike.models.chooser import races
from soundalike.models.chooser.__main__ import main

from ..engine.test_choosing import BAR, STRING, struck
from ..support import kinds


@pytest.fixture
def searched(monkeypatch):
    """The synths that were matched. The drum wins on a bar, and the DX7 on a string."""
    synths = []

    def search(plan, judge):
        synths.append(synth := plan.problem.table.synth)
        is_bar = np.count_nonzero(judge.analysis.partials.amplitudes > 0.05) <= len(BAR)
        yield 1.0, [Candidate(None, 1 if synth == ("drum" if is_bar else "dx7") else 9, "")]

    monkeypatch.setattr(races, "judged_search", search)
    return synths


def test_the_command_learns_who_wins_from_the_sounds_that_ring(searched, tmp_path, capsys):
    for number in range(6):
        ratios = np.array((BAR, STRING)[number % 2]) * (0.8 + number / 12)
        save_sound(struck(ratios), tmp_path / f"{number}.wav")
    save_sound(kinds.saw(), tmp_path / "held.wav")
    (tmp_path / "torn.wav").write_bytes(b"RIFF")
    main([str(tmp_path), "--out", str(tmp_path / "out")])
    printed = capsys.readouterr()
    assert f"Skipped {tmp_path / 'torn.wav'}" in printed.err
    figures = json.loads(printed.out)
    assert [figures[k] for k in ("sounds", "drum_wins", "dx7_wins", "ratio")] == [6, 3, 3, 1]
    new, shipped = (load_networks(p, SYNTH_CHOOSER)["ringing"] for p in (tmp_path / "out", SHIPPED))
    assert new.cues == shipped.cues
    assert rivals_chances(ringing_cues(analyse(struck(BAR))), new)["drum"] > 0.8
    assert rivals_chances(ringing_cues(analyse(struck(STRING))), new)["dx7"] > 0.8


def test_a_stopped_run_keeps_its_races(searched, tmp_path):
    save_sound(struck(BAR), tmp_path / "bar.wav")
    for _ in range(2):
        with pytest.raises(ModelError, match="at least 6 sounds that ring, and 1 were"):
            main([str(tmp_path / "bar.wav"), "--out", str(tmp_path / "out")])
    assert searched == ["subtractive", "drum", "dx7"]
