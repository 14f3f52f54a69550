import json

import numpy as np
import pytest
import soundfile
from soundalike.engine.audio.cue_networks import load_networks, network_bytes
from soundalike.engine.audio.note import Note
from soundalike.engine.audio.transcription.transcriber import SHIPPED
from soundalike.engine.errors import ModelError
from soundalike.models.notes import examples as making
from soundalike.models.notes.labels import matches
from soundalike.models.notes.material import Material
from soundalike.models.notes.report import report
from soundalike.models.notes.sampler import RATE_HZ, Sample, play, random_tone
from soundalike.models.notes.training import train
from soundalike.models.training.choices import Choices, fit


def test_labels_allow_one_transposition_and_one_owner_a_note():
    played = [Note(key, 100, start_s, 0.2) for key, start_s in [(0, 0), (3, 0.5), (7, 1)]]
    keys, starts_s = np.array([(48, 0), (51, 0.5), (51, 0.56), (67, 1), (55, 1.2)]).T
    assert matches(keys, starts_s, np.ones(5), played).tolist() == [0, 1, -1, -1, -1]


def test_the_sampler_transposes_and_reports_the_hold_that_it_could_give():
    sine = Sample(np.sin(2 * np.pi * 200 * np.arange(RATE_HZ) / RATE_HZ), hold_s=0.8)
    sound, (note,) = play(sine, [Note(12, 100, 0, 0.6)], 1, np.random.default_rng(0))
    assert np.abs(np.fft.rfft(sound)).argmax() == 400
    assert note.hold_s == pytest.approx(0.4)


def test_a_network_learns_to_choose_the_right_option():
    tables = list(np.random.default_rng(0).normal(size=(200, 4, 2)))
    rights = [np.eye(4)[table[:, 1].argmin()] for table in tables]
    network = fit(("idle", "cost"), Choices.padded(tables, rights), units=8, steps=150, batch=32)
    assert network.log_odds({"idle": 0.5, "cost": np.array([1.0, -1.0, 0.0])}).argmax() == 1


def test_training_makes_networks_that_take_the_shipped_ones_cues(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    (tmp_path / "note").mkdir()
    for name in "abcdef":
        samples = random_tone(random).samples[:RATE_HZ]
        soundfile.write(
            tmp_path / "note" / f"{name}.flac", samples / np.abs(samples).max(), RATE_HZ
        )
    listed = {name: {"note": [[60, 100, 0, 1]]} for name in "abcdef"}
    (tmp_path / "played.json").write_text(json.dumps(listed))
    material = Material.from_folders(tmp_path, *[tmp_path / "note"] * 3).part(held_back=True)
    monkeypatch.setattr(making, "_SYNTH_HITS", 2)
    examples = list(making.examples(material, random))
    assert {example.style for example in examples} == {"real note", *making.STYLES}
    (tmp_path / "new").write_bytes(network_bytes(train(examples, effort=0.01), {}))
    new, shipped = load_networks(tmp_path / "new"), load_networks(SHIPPED)
    assert {name: n.cues for name, n in new.items()} == {
        name: n.cues for name, n in shipped.items()
    }
    assert report(examples[:1], new)["real note"]["count"] == 1


def test_a_folder_without_its_list_is_named(tmp_path):
    with pytest.raises(ModelError, match=r"played\.json: can't be read"):
        Material.from_folders(*[tmp_path] * 4)
