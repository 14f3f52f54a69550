import tracemalloc

import numpy as np
import pytest
import soundfile
from soundalike.engine.errors import MidiError, PatchError
from soundalike.engine.play.instrument import Instrument
from soundalike.engine.play.midi_file import parse_song
from soundalike.engine.synths.playing import render_song
from soundalike.engine.synths.rendering import render

from .playing import EVERYTHING, SINE, Player, midi, notes_in

RATE_HZ = 16_000


@pytest.fixture
def rendered(tmp_path):
    def rendered(data, patch=SINE):
        (tmp_path / "song.mid").write_bytes(data)
        render_song(patch, tmp_path / "song.mid", tmp_path / "song.wav", rate_hz=RATE_HZ)
        stereo, rate_hz = soundfile.read(tmp_path / "song.wav")
        assert (rate_hz, stereo.shape[1]) == (RATE_HZ, 2)
        return stereo

    return rendered


def heard(stereo, *times_s):
    return [notes_in(stereo[round(t * RATE_HZ) :][:3200, 0], RATE_HZ) for t in times_s]


def test_a_song_of_one_note_is_that_note_rendered_at_its_time(rendered):
    mid = rendered(midi("60 903c50  60 803c00", kind=0), EVERYTHING).mean(axis=1)
    note = render(EVERYTHING, note=60, velocity=80, hold_s=0.5, rate_hz=RATE_HZ)
    np.testing.assert_allclose(mid, np.pad(note.samples, (RATE_HZ // 2, 0)), atol=1e-4)


def test_tempo_pedal_and_bend_from_different_tracks(rendered):
    notes = "00 903c64  30 3c00  30 4064  60 4000"
    controls = "00 b0407f  8140 e00000  60 b04000"
    stereo = rendered(midi("60 ff5103 0f4240", notes, controls))
    assert heard(stereo, 0.3, 1.2, 2.0) == [[60], [60, 64], [58, 62]]
    assert len(stereo) / RATE_HZ == pytest.approx(2.6)


def test_master_tuning(rendered):
    stereo = rendered(midi("00 f0077f7f04040043f7  00 f0077f7f04030060f7  00 913c64"))
    assert heard(stereo, 0.1) == [[63.5]]


@pytest.mark.parametrize("track", ["00 903c64", "00 b0407f  00 903c64  8140 3c00"])
def test_a_note_or_pedal_never_released_ends_with_the_song(rendered, track):
    stereo = rendered(midi(track))
    assert heard(stereo, 0.7) == [[60]]
    assert np.abs(stereo[-300:]).max() < 1e-6


def test_a_song_without_notes_is_silence(rendered):
    stereo = rendered(midi("8140 ff0100"))
    assert len(stereo) >= RATE_HZ
    assert not stereo.any()


def test_a_loud_chord_does_not_clip(rendered):
    stereo = rendered(midi("00 903c7f  00 407f  00 437f"), SINE.changed({"output.gain": 20}))
    assert 0.9 < np.abs(stereo).max() < 1


def test_a_failure_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    song, wav = tmp_path / "song.mid", tmp_path / "song.wav"
    wav.write_bytes(b"precious")
    song.write_bytes(b"words")
    with pytest.raises(MidiError):
        render_song(SINE, song, wav)
    song.write_bytes(midi("00 903c64"))
    with pytest.raises(PatchError, match="rate is 5"):
        render_song(SINE, song, wav, rate_hz=5)

    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Instrument, "process", interrupted)
    with pytest.raises(KeyboardInterrupt):
        render_song(SINE, song, wav)
    assert sorted(tmp_path.iterdir()) == [song, wav]
    assert wav.read_bytes() == b"precious"


def test_memory_does_not_grow_with_the_song(tmp_path):
    def peak_bytes(notes):
        (tmp_path / "song.mid").write_bytes(midi("00 903c64  30 803c00" * notes))
        tracemalloc.start()
        try:
            render_song(SINE, tmp_path / "song.mid", tmp_path / "song.wav", rate_hz=RATE_HZ)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    _, short, long = map(peak_bytes, (1, 10, 100))
    assert long < 1.2 * short


def test_a_live_song_leaves_the_players_notes_and_controllers_alone():
    player = Player()
    player.on(72)
    player.instrument.play(parse_song(midi("00 e00000  00 b0407f  00 903c64  8300 3c00")))
    assert player.notes() == [58, 72]
    assert player.instrument.song_position_s == pytest.approx(0.43, abs=0.01)
    player.instrument.play(None)
    assert player.notes() == [72]
    assert player.instrument.song_position_s is None
