"""The client with its real process, and real MIDI and sound through a JACK server."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest
from soundalike.app.devices import audio_client
from soundalike.app.devices.audio_client import AudioClient, Control, DeviceChoices
from soundalike.app.devices.messages import Report, Status
from soundalike.app.devices.midi_out import send_sysex
from soundalike.engine.audio.sound import Sound
from soundalike.engine.errors import SoundalikeError
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.synths import SYNTHS
from soundalike.engine.synths.dx7.sysex import voice_dump

from .jack_server import RATE_HZ, jack_server, midi_port, wait_for

PATCH = default_patch(SYNTHS["classic"].table)
TONE = Sound(np.sin(np.arange(8000) * 2 * np.pi * 1000 / 8000).astype(np.float32) / 4, 8000)
SYSTEM, CLIENT = (f"{name} (JACK Audio Connection Kit)" for name in ("system", "PortAudio"))

needs_jack = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("jackd"),
    reason="needs Linux with jackd2, for its dummy driver",
)


def test_making_a_client_imports_nothing_heavy():
    script = (
        "import sys; from soundalike.app.devices.audio_client import AudioClient;"
        "AudioClient().note_on(60);"
        "print(*{'torch', 'numba', 'scipy', 'numpy', 'sounddevice', 'mido'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""


@pytest.fixture
def handles(monkeypatch):
    """The process handles that clients make, which here only list their commands."""
    handles = []

    class ProcessHandle(list):
        send, close = list.append, list.clear

        def __init__(self, on_report, on_death):
            self.report, self.die = on_report, on_death
            handles.append(self)

        def __bool__(self):
            return True

    monkeypatch.setattr(audio_client, "ProcessHandle", ProcessHandle)
    return handles


def test_a_report_from_before_a_command_does_not_undo_it(handles):
    audio = AudioClient()
    audio.start()
    audio.play(TONE, start_s=0.5)
    serial = handles[0][-1].serial
    handles[0].report(Report(Status(serial - 1)))
    assert audio.position_s == 0.5
    handles[0].report(Report(Status(serial)))
    assert audio.position_s is None


def test_restarts_keep_the_settings_and_stop_until_a_new_choice(handles):
    audio = AudioClient()
    audio.set_patch(PATCH)
    audio.start()
    for index in range(4):
        handles[index].die()
    assert len(handles) == 4
    assert "keeps failing" in audio.take_notices()[-1]
    audio.choose(DeviceChoices(output="Other"))
    assert [command[1:] for command in handles[4]] == [
        ("choose", (DeviceChoices(output="Other"),)),
        ("set_patch", ("classic", PATCH.values)),
    ]


@pytest.fixture
def server():
    # Long periods, so that a busy machine misses few of them.
    with jack_server(period=2048) as server:
        yield server


@pytest.fixture
def audio(server):
    with closing(AudioClient(DeviceChoices(output=SYSTEM, midi_ports=("Board:keys",)))) as audio:
        audio.set_patch(PATCH)
        audio.start()
        wait_for(lambda: audio.status.ready and audio.devices.virtual_port)
        yield audio
        pid = audio.pid
    assert pid not in [child.pid for child in multiprocessing.active_children()]


def loudest_hz(recorder):
    """The loudest frequency in a moment of what reaches the recorder's input."""
    recorder.start_recording()
    wait_for(lambda: recorder.status.input_level > 0.01)
    time.sleep(0.3)
    recorder.stop_recording()
    sound = wait_for(recorder.take_recording)
    assert sound.rate_hz == RATE_HZ
    return np.abs(np.fft.rfft(sound.samples, 10 * RATE_HZ)).argmax() / 10


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_the_process_does_not_outlive_a_killed_window():
    script = (
        "import os, time\n"
        "from soundalike.app.devices.audio_client import DeviceChoices, AudioClient\n"
        "audio = AudioClient(DeviceChoices(output='absent', midi_ports=())); audio.start()\n"
        "while not audio.take_notices(): time.sleep(0.01)\n"
        "os.kill(os.getpid(), 9)"
    )
    # The pipe stays open, and this waits, for as long as any process has inherited it.
    ended = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, timeout=120)
    assert ended.returncode == -signal.SIGKILL


@needs_jack
def test_midi_through_real_ports_comes_out_as_sound(audio):
    with ExitStack() as stack:
        recorder = stack.enter_context(
            closing(AudioClient(DeviceChoices(SYSTEM, CLIENT, midi_ports=())))
        )
        recorder.start()
        wait_for(lambda: CLIENT in recorder.devices.inputs and recorder.devices.virtual_port)

        with midi_port("MidiOut", "Board:keys") as keyboard:
            wait_for(lambda: audio.devices.open_midi_ports == ("Board:keys",))
            keyboard.send_message([0x90, 69, 100])
            keyboard.send_message([0xB0, 74, 127])
            assert wait_for(audio.take_controls) == [Control(74, 1.0)]
            wait_for(lambda: audio.status.held_notes == {69})
            assert loudest_hz(recorder) == pytest.approx(440, rel=0.02)
        wait_for(lambda: not audio.status.held_notes)
        assert "Board:keys was unplugged." in audio.take_notices()

        with midi_port("MidiOut", "DAW:out", to="Soundalike:Soundalike") as sequencer:
            sequencer.send_message([0x90, 81, 100])
            audio.note_on(40, velocity=1)
            wait_for(lambda: audio.status.held_notes == {40, 81})
        assert loudest_hz(recorder) == pytest.approx(880, rel=0.02)

        audio.panic()
        audio.play(TONE, loop=True)
        wait_for(lambda: audio.position_s and not audio.status.held_notes)
        assert loudest_hz(recorder) == pytest.approx(1000, rel=0.02)


@needs_jack
def test_a_killed_process_and_a_vanished_device_are_notices(server, audio):
    notices = []

    def noticed(words):
        notices.extend(audio.take_notices())
        return any(words in notice for notice in notices)

    os.kill(audio.pid, signal.SIGKILL)
    wait_for(lambda: noticed("started again") and audio.status.ready)
    server.stop()
    wait_for(lambda: noticed(f"{SYSTEM} has gone"))
    server.start()
    audio.rescan()  # On a computer with speakers, they have taken over by now.
    wait_for(lambda: audio.status.ready and audio.devices.output == SYSTEM)
    wait_for(lambda: audio.note_on(60) or audio.status.held_notes == {60})


@needs_jack
def test_a_dx7_voice_is_sent_whole_through_a_real_port(audio):
    dump = voice_dump(default_patch(SYNTHS["dx7"].table), channel=4)
    with midi_port("MidiIn", "DX7:in") as synth:
        synth.ignore_types(sysex=False)
        wait_for(lambda: "DX7:in" in audio.devices.midi_outputs)
        with pytest.raises(SoundalikeError, match="no MIDI output “TX816”; the outputs are DX7:in"):
            send_sysex(dump, "TX816")
        assert send_sysex(dump, "dx7") == "DX7:in"
        assert bytes(wait_for(synth.get_message, 10)[0]) == dump
