"""Live remapping, on stand-in devices and through a JACK server."""

import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from soundalike.app.devices.audio_process import AudioProcess
from soundalike.app.devices.messages import DeviceChoices
from soundalike.engine.remap.hits import find_hits
from soundalike.engine.remap.live import LiveDrum

from ...support.drumming import DRUM_PATCH, FORCES, drumming, plain_mapping
from .hardware import FINE
from .jack_server import RATE_HZ, jack_server, wait_for
from .test_audio_client import SYSTEM, needs_jack
from .test_audio_process import news

MAPPING = plain_mapping()


@pytest.fixture
def drumming_process(devices, hardware):
    process, cards = devices, hardware
    cards.ports.append("Pads")
    process.choose(DeviceChoices(midi_ports=("Pads",)))
    process.loader.set_patch("drum", DRUM_PATCH.values)
    process.set_mapping(MAPPING)
    wait_for(lambda: cards.pull().size and news(process).status.ready)
    news(process)
    return process, cards


def test_hits_in_one_socket_play_until_the_mapping_goes(drumming_process):
    process, cards = drumming_process
    process.set_trigger(-40, 20)
    process.listen(True)
    assert news(process).status.listening
    assert cards.streams["Interface"].latency == "low"
    sound, onsets = drumming([1.0])
    out = []
    for block in np.split(sound.samples[: 16 * 256] / 100, 16):
        cards.streams["Interface"].callback(np.stack([0 * block, block], 1), 256, None, FINE)
        out.append(cards.pull()[:, 0])
    assert 0 < np.argmax(np.abs(np.concatenate(out)) > 1e-5) - onsets[0] <= 441
    assert news(process).status.live_hits == 1
    assert news(process).status.live_level > 0.02
    process.set_mapping(None)
    assert not news(process).status.listening
    assert "Interface" not in cards.streams


def test_a_pad_plays_through_the_mapping(drumming_process):
    _, cards = drumming_process
    cards.send("Pads", 0xB9, 74, 120)
    cards.send("Pads", 0x99, 38, 20)
    drum = LiveDrum(DRUM_PATCH, MAPPING, 44_100)
    drum.send(0xB0, 9, 74, 120)
    drum.send(0x90, 9, 38, 20)
    assert cards.pull()[:, 0] == pytest.approx(drum.process(256), abs=1e-6)


def test_an_input_in_use_is_a_notice(drumming_process):
    process, cards = drumming_process
    cards.busy.add("Interface")
    process.listen(True)
    report = news(process)
    assert not report.status.listening
    assert "There is no live input: Interface" in report.notices[-1]


# Plays a file's samples once its output has been listened to, which a line on its input says.
DRUMMER = """
import sys, threading, numpy, sounddevice
samples, go = numpy.load(sys.argv[1]), threading.Event()
def fill(out, frames, *_):
    global samples
    out.fill(0)
    if go.is_set():
        out[: len(samples), :] = samples[:frames, None]
        samples = samples[frames:]
with sounddevice.OutputStream(device="system", channels=2, blocksize=256, callback=fill):
    print(flush=True), input(), go.set(), input()
"""


@pytest.fixture
def fresh_portaudio():
    """PortAudio looks for a server only as it starts, which it does when it is imported."""

    def stop():
        library = sys.modules.pop("sounddevice", None)
        while library and library._initialized:
            library._terminate()

    stop()
    yield
    stop()


@needs_jack
def test_through_jack_the_hits_are_those_of_the_file(tmp_path, monkeypatch, fresh_portaudio):
    sound, _ = drumming(FORCES[:6], gap_s=0.15, rate_hz=RATE_HZ)
    np.save(tmp_path / "take.npy", sound.samples)
    offline, live, play = find_hits(sound, MAPPING.detection), [], LiveDrum.hit
    monkeypatch.setattr(LiveDrum, "hit", lambda *given: (live.append(given[1]), play(*given)))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    # A synchronous server waits for its clients, so that a busy machine loses no block.
    with (
        jack_server(period=2048, options=("-S", "-t", "5000")),
        subprocess.Popen(
            [sys.executable, "-c", DRUMMER, tmp_path / "take.npy"], **pipes
        ) as drummer,
        closing(AudioProcess()) as process,
    ):
        drummer.stdout.readline()
        process.choose(
            DeviceChoices(SYSTEM, "PortAudio (JACK Audio Connection Kit)", midi_ports=())
        )
        process.loader.set_patch("drum", DRUM_PATCH.values)
        process.set_mapping(MAPPING)
        process.set_trigger(MAPPING.detection.threshold_db, 0)
        wait_for(lambda: news(process).status.ready)
        process.listen(True)
        assert news(process).status.listening
        drummer.stdin.write(b"\n")
        wait_for(lambda: len(live) >= len(offline.hits), timeout_s=30)
        assert np.array(live) == pytest.approx(offline.features, abs=0.01)
        process.listen(False)
        news(process)
        drummer.stdin.write(b"\n")
