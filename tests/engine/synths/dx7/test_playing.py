"""Dexed's render is the definition. The live voices and the search's sketch are held to it."""

import dexed
import numpy as np
import pytest
from soundalike.engine import render
from soundalike.engine.audio.frames import hann
from soundalike.engine.audio.measures import mel_db, spectral_convergence
from soundalike.engine.audio.sound import Sound
from soundalike.engine.synths import SYNTHS
from soundalike.engine.synths.dx7.algorithms import CARRIERS, LOOPS, ROUTES
from soundalike.engine.synths.dx7.matching.genes import genes_of
from soundalike.engine.synths.dx7.matching.sketch import STRETCH, sketch
from soundalike.engine.synths.dx7.playback import play
from soundalike.engine.synths.dx7.scaling import evened
from soundalike.engine.synths.dx7.voice import patch_of, voice_of

from ...play.playing import Player, click, notes_in
from .voices import BELL, SINE, lively, operator


def test_the_algorithms_are_dexeds():
    for number in range(32):
        theirs = dexed.algorithms[number]
        assert (ROUTES[number, ::-1, ::-1] == theirs.mod_matrix).all()
        assert np.flatnonzero(CARRIERS[number, ::-1]).tolist() == sorted(theirs.carriers)
        assert (5 - LOOPS[number, ::-1]).tolist() == list(theirs.feedback_edge)


def test_every_knob_is_where_dexed_expects_it():
    knobs = operator(2, level=71, coarse=3, fine=40, detune=-2, rate3=12, level2=34, tremolo=1)
    knobs |= {"voice.algorithm": 17, "voice.transpose": -12, "lfo.wave": 3, "pitch.level4": 60}
    theirs = dexed.Patch.from_raw([*voice_of(SINE.changed(knobs)), *b"          "])
    op = theirs.op[1]
    assert (op.output_level, op.frequency_coarse, op.frequency_fine, op.detune) == (71, 3, 40, 5)
    assert (op.envelope.rates[2], op.envelope.levels[1], op.amp_mod_sensitivity) == (12, 34, 1)
    assert (theirs.algorithm, theirs.transpose, theirs.lfo.wave) == (16, 12, "square")
    assert theirs.pitch_envelope.levels[3] == 60


@pytest.mark.parametrize(("note", "rate_hz"), [(69, 44_100), (45.3, 16_000), (80.6, 96_000)])
def test_any_note_is_in_tune_at_any_rate(note, rate_hz):
    samples = render(SINE, note=note, hold_s=1, length_s=0.5, rate_hz=rate_hz).samples
    assert notes_in(samples, rate_hz) == [note]
    assert np.abs(samples).max() == pytest.approx(10 ** (-18 / 20), rel=0.03)


@pytest.mark.parametrize("seed", range(32))
def test_each_algorithm_plays_live_as_dexed_renders_it(seed):
    patch, player = lively(seed), Player(lively(seed), 48_000)
    player.on(57, velocity=80)
    hold_s = len(player.run(0.25)) / 48_000
    player.off(57)
    player.run(0.15)
    live = Sound(player.stereo.mean(axis=1), 48_000)
    offline = render(patch, note=57, velocity=80, hold_s=hold_s, length_s=live.duration_s)
    offline, live = offline.cut(0, 0.38), live.cut(0, 0.38)
    assert spectral_convergence(offline, live) < 0.1
    # Dexed plays these three with a coarser sine, whose noise the live voices don't have.
    assert mel_db(offline, live) < (2.5 if patch["voice.algorithm"] in (4, 6, 32) else 0.5)


def test_a_held_note_bends_and_takes_a_new_knob_without_a_click():
    player = Player(SINE)
    player.on(57)
    player.run(0.05)
    player.send(0xE0, 0x7F, 0x7F)
    player.load(SINE.changed({"op1.level": 90}))
    assert click(player.run(0.1)) < 0.01
    assert player.notes() == [59]


@pytest.mark.parametrize("stride", [1, 3])
@pytest.mark.parametrize("seed", range(6))
def test_the_sketch_has_the_spectra_of_dexeds_render(seed, stride):
    voice, window = voice_of(lively(seed)), hann(3072 // stride)
    firsts = np.array([0, 90, 180, 240]) // stride
    rendered = play(voice, 60, 100, 0.3, 22_050)[::stride]
    frames = rendered[firsts[:, None] * STRETCH + np.arange(len(window))] * window
    sketched = sketch(genes_of(voice, 60, 0.3)[None], 60, firsts, stride, window)[0]
    theirs, ours = (np.abs(np.fft.rfft(each)) for each in (frames, sketched))
    assert np.linalg.norm(theirs - ours) < 0.06 * np.linalg.norm(theirs)


def test_an_evened_voice_sounds_as_it_did_and_answers_to_touch():
    scaled = BELL.changed(operator(2, velocity=7, rate_scaling=7, right_depth=40, break_point=20))
    even = patch_of(evened(voice_of(scaled), 64, 70, 64)).changed({"output.gain": -18})
    played = {"note": 64, "hold_s": 0.3, "length_s": 0.4}
    assert even["op2.right_depth"] == 0
    assert mel_db(render(scaled, velocity=70, **played), render(even, **played)) < 1
    assert render(even, velocity=40, **played).samples.std() < render(even, **played).samples.std()


def test_the_tail_lasts_until_the_slowest_carrier_is_silent():
    slow = BELL.changed(operator(1, level2=99, level3=99, rate4=50) | operator(2, rate4=5))
    samples = render(slow, hold_s=0.1).samples
    assert np.abs(samples[-400:]).max() < 1e-3 * np.abs(samples).max()
    assert SYNTHS["dx7"].tail_s(slow) < 3 < SYNTHS["dx7"].tail_s(slow.changed({"op1.level4": 99}))
