"""The live instrument's figures: fidelity, load, latency, song speed and memory, and dropouts.

python tests/benchmarks/live.py [fidelity load song latency dropouts] [--patches FOLDER]
    [--seconds 60] [--block 256] [--realtime]

`latency` and `dropouts` start a JACK server on the dummy driver, and want a quiet machine.
`dropouts` also counts those of a client that does nothing, on a second server at the same time.
"""

import argparse
import ctypes
import itertools
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import mido
import numpy as np
from soundalike.app.devices.audio_client import AudioClient, DeviceChoices
from soundalike.engine.audio.sound import Sound
from soundalike.engine.patch.patch import default_patch, nearest_patch
from soundalike.engine.synths import SYNTHS
from soundalike.engine.synths.patch_file import SUFFIX, load_patch

sys.path.insert(0, str(Path(__file__).parents[1] / "app" / "devices"))
from jack_server import RATE_HZ, jack_server, midi_port, wait_for

BLOCK = 256
SYSTEM = "system (JACK Audio Connection Kit)"
PLAIN = default_patch(SYNTHS["subtractive"].table)
RICH = PLAIN.changed(
    {"osc2.level": -9, "osc2.tune": 7, "noise.level": -24, "unison.voices": 3, "lfo.pitch": 15}
    | {"filter.cutoff": 900, "filter.envelope": 3, "chorus.mix": 30, "reverb.mix": 25}
)
HEAVIEST = RICH.changed(
    {"osc3.level": -12, "unison.voices": 7, "reverb.decay": 8000}
    | {f"osc{number}.wave": 1 for number in (1, 2, 3)}
    | {"lfo.width": 20, "unison.random": 100}
    | {"filter.type": 1, "drive.amount": 30, "delay.mix": 25, "delay.ping_pong": 1}
)
PATCHES = {"plain": PLAIN, "rich": RICH, "heaviest": HEAVIEST}


def instrument_for(patch):
    from soundalike.engine.play.instrument import Instrument, warm_up
    from soundalike.engine.synths.playing import prepare

    program = prepare(patch, RATE_HZ, BLOCK)
    warm_up(program)
    return Instrument(program)


def fidelity(options):
    from soundalike.engine.audio.measures import mel_db
    from soundalike.engine.dsp.frames import end_fade
    from soundalike.engine.synths.rendering import render

    if options.patches:
        patches = [load_patch(path) for path in sorted(options.patches.glob(f"*{SUFFIX}"))]
    else:
        positions = np.random.default_rng(0).random((20, len(PLAIN.table)))
        knobs = PLAIN.table.parameters
        values = [[k.value_at(p) for k, p in zip(knobs, row, strict=True)] for row in positions]
        patches = [*PATCHES.values(), *(nearest_patch(PLAIN.table, row) for row in values)]
    # Live, a key is lifted on a frame's edge: 189 blocks are whole frames, and 190 are not.
    blocks = 380
    for held, when in ((189, "on a frame's edge"), (190, "0.67 ms before one")):
        gaps_db = []
        for patch, key in itertools.product(patches, (36, 60, 84)):
            instrument = instrument_for(patch)
            instrument.keyboard.send(0x90, key, 100)
            pieces = [instrument.process() for _ in range(held)]
            instrument.keyboard.send(0x80, key, 0)
            pieces += [instrument.process() for _ in range(blocks - held)]
            hold_s, length_s = held * BLOCK / RATE_HZ, blocks * BLOCK / RATE_HZ
            offline = render(patch, note=key, hold_s=hold_s, length_s=length_s, rate_hz=RATE_HZ)
            # A render that is cut short fades out, so the live note is cut in the same way.
            live = np.concatenate(pieces).mean(axis=1) * end_fade(blocks * BLOCK, RATE_HZ)
            if offline.samples.any():
                gaps_db.append(mel_db(offline, Sound(live, RATE_HZ)))
        print(
            f"fidelity: mel_db of live, before the limiter, against offline; {len(gaps_db)} notes"
            f" lifted {when}: mean {np.mean(gaps_db):.4f}, worst {max(gaps_db):.4f}"
        )


def load(_):
    from soundalike.app.devices.mixer import Mixer
    from soundalike.engine.synths.playing import prepare

    status, out = argparse.Namespace(output_underflow=False), np.zeros((BLOCK, 2), np.float32)
    for (name, patch), dragging in itertools.product(PATCHES.items(), (False, True)):
        mixer = Mixer(RATE_HZ, BLOCK)
        mixer.set_instrument(instrument_for(patch))
        for key in range(36, 84, 3):
            mixer.instrument.keyboard.send(0x90, key, 100)
        program, shares = prepare(patch, RATE_HZ, BLOCK), []
        for _ in range(800):
            if dragging:
                mixer.instrument.load(program)
            start_s = time.thread_time()
            mixer.fill(out, BLOCK, None, status)
            shares.append((time.thread_time() - start_s) * RATE_HZ / BLOCK)
        assert mixer.failure is None and mixer.instrument.keyboard.slots["active"].sum() == 16
        print(
            f"load: 16 voices, {name}{', a knob moving' * dragging}: {np.mean(shares):.1%} of a"
            f" core, {np.percentile(shares, 99):.1%} in the 99th percentile of blocks"
        )


def _render_chords(patch, minutes):
    """CPU and wall seconds, and the process's peak memory in MB, for two chords a second."""
    from soundalike.engine.synths.playing import render_song

    instrument_for(patch)
    with tempfile.TemporaryDirectory() as folder:
        midi_path, track = Path(folder) / "chords.mid", mido.MidiTrack()
        for chord in range(12):
            keys = [48 + chord * 5 % 12 + step for step in (0, 4, 7, 11)]
            track += [mido.Message("note_on", note=key) for key in keys]
            track += [mido.Message("note_off", note=k, time=480 * (k == keys[0])) for k in keys]
        mido.MidiFile(tracks=[mido.MidiTrack(track * 10 * minutes)]).save(midi_path)
        cpu_s, wall_s = time.process_time(), time.perf_counter()
        render_song(patch, midi_path, Path(folder) / "chords.wav")
        cpu_s, wall_s = time.process_time() - cpu_s, time.perf_counter() - wall_s
    per_mb = 2**20 if sys.platform == "darwin" else 2**10
    return cpu_s, wall_s, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_mb


def song(_):
    # A process each, from a small parent, since a peak of memory is never forgotten.
    context = multiprocessing.get_context("forkserver")
    for name, minutes in (("plain", 1), ("heaviest", 1), ("rich", 1), ("rich", 10)):
        with ProcessPoolExecutor(1, context) as pool:
            cpu_s, wall_s, peak_mb = pool.submit(_render_chords, PATCHES[name], minutes).result()
        print(
            f"song: {minutes} min of four-note chords, {name}: {60 * minutes / cpu_s:.0f} times"
            f" real time by CPU, {60 * minutes / wall_s:.0f} by the clock;"
            f" peak {peak_mb:.0f} MB"
        )


def latency(options):
    """From a MIDI event on a JACK port to the first sample on another, by the server's clock."""
    jack, pointer = ctypes.CDLL("libjack.so.0"), ctypes.c_void_p
    for name in ("client_open", "port_register", "port_get_buffer"):
        getattr(jack, f"jack_{name}").restype = pointer
    orders, sent, delays, callbacks = [], [], [], []

    def client(name, kind, flags, on_cycle):
        handle = pointer(jack.jack_client_open(name, 1, None))
        port = pointer(jack.jack_port_register(handle, b"port", kind, ctypes.c_ulong(flags), None))

        def process(frames, _):
            buffer = pointer(jack.jack_port_get_buffer(port, frames))
            on_cycle(buffer, frames, jack.jack_last_frame_time(handle))
            return 0

        callbacks.append(ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_uint32, pointer)(process))
        jack.jack_set_process_callback(handle, callbacks[-1], None)
        jack.jack_activate(handle)
        return handle

    def send(buffer, _, now):
        jack.jack_midi_clear_buffer(buffer)
        if orders:
            message = orders.pop()
            jack.jack_midi_event_write(buffer, 0, message, ctypes.c_size_t(3))
            sent.extend([now] if message[0] == 0x90 else [])

    def listen(buffer, frames, now):
        heard = np.flatnonzero(np.frombuffer(ctypes.string_at(buffer, 4 * frames), np.float32))
        if sent and len(heard):
            delays.append(now + heard[0] - sent.pop())

    choices = DeviceChoices(SYSTEM, midi_ports=("sender:port",), block=options.block)
    with jack_server(options.block), closing(AudioClient(choices)) as audio:
        sender = client(b"sender", b"8 bit raw midi", 2, send)
        listener = client(b"listener", b"32 bit float mono audio", 1, listen)
        audio.set_patch(PLAIN.changed({"osc1.release": 1}))
        audio.start()
        wait_for(lambda: audio.status.ready and audio.devices.open_midi_ports)
        jack.jack_connect(listener, b"PortAudio:out_0", b"listener:port")
        for message in [b"\x90\x3c\x64", b"\x80\x3c\x00"] * 30:
            sent.clear()
            orders.append(message)
            time.sleep(0.15)
        for handle in (sender, listener):
            jack.jack_client_close(handle)
    blocks = np.array(delays) / options.block
    print(
        f"latency: {len(delays)} of 30 notes heard; from message to first sample, in blocks of"
        f" {options.block}: median {np.median(blocks):.2f}, worst {blocks.max():.2f};"
        f" {np.sum(blocks < 1)} in the message's own block, {np.sum(blocks // 1 == 1)} in the next"
    )


def _do_nothing(block, priority, dropped, ready, done):
    with jack_server(block, priority):
        import sounddevice

        def callback(out, frames, _, status):
            if status.output_underflow:
                dropped.value += 1

        with sounddevice.RawOutputStream(RATE_HZ, block, "system JACK", 2, callback=callback):
            ready.set()
            done.wait()
        sounddevice._terminate()


@contextmanager
def _idle_client(block, priority):
    """Gives its count of dropouts. It has a server to itself, since JACK tells every client."""
    context = multiprocessing.get_context("spawn")
    dropped, ready, done = context.RawValue("i"), context.Event(), context.Event()
    process = context.Process(target=_do_nothing, args=(block, priority, dropped, ready, done))
    process.start()
    try:
        assert ready.wait(60), "the client that does nothing didn't start"
        yield dropped
    finally:
        done.set()
        process.join()


def dropouts(options):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtCore import QEventLoop, QTimer
    from PySide6.QtWidgets import QApplication
    from soundalike.app.state.folders import Folders
    from soundalike.app.window.launch import begin
    from soundalike.app.window.main_window import MainWindow
    from soundalike.app.window.theme import RESOURCES

    application = QApplication([])
    choices = DeviceChoices(SYSTEM, midi_ports=(), block=options.block)

    def count(audio, what, *jobs):
        timers = [QTimer(interval=interval_ms, timeout=job) for interval_ms, job in jobs]
        loop, before, idle_before = QEventLoop(), audio.dropouts, idle.value
        for timer in timers:
            timer.start()
        QTimer.singleShot(round(1000 * options.seconds), loop.quit)
        loop.exec()
        for timer in timers:
            timer.stop()
        print(
            f"dropouts: {audio.dropouts - before} in {options.seconds:g} s, {what};"
            f" a client that does nothing had {idle.value - idle_before}"
        )

    def chords(port):
        roots = itertools.cycle((48, 53, 55, 50))

        def strike():
            root = next(roots)
            port.send_message([0xB0, 123, 0])
            for step in (0, 4, 7, 11):
                port.send_message([0x90, root + step, 90])

        return 250, strike

    def keyboard():
        return midi_port("MidiOut", "DAW:out", to="Soundalike:Soundalike")

    def knob(audio):
        cutoffs = itertools.cycle(range(400, 2000, 20))
        return 33, lambda: audio.set_patch(RICH.changed({"filter.cutoff": next(cutoffs)}))

    priority = ["--realtime"] * options.realtime
    with (
        _idle_client(options.block, priority) as idle,
        jack_server(options.block, priority),
        tempfile.TemporaryDirectory() as home,
    ):
        with closing(AudioClient(choices)) as audio:
            audio.start()
            wait_for(lambda: audio.devices.virtual_port)
            count(audio, "an idle stream")
            audio.set_patch(RICH)
            wait_for(lambda: audio.status.ready)
            with keyboard() as port:
                count(audio, "playing chords", chords(port))
                count(audio, "playing chords, a knob moving", chords(port), knob(audio))

        audio = AudioClient(choices)
        window = MainWindow(Folders(*(Path(home) / name for name in "abc")), audio)
        search, redraws, matches = window.workspace.search, itertools.count(), itertools.count()
        window.show()
        begin(window, [min((RESOURCES / "examples").iterdir())])

        def redraw():
            window.repaint()
            next(redraws)
            if search.phase == "idle":
                search.match()
                next(matches)

        try:
            wait_for(lambda: application.processEvents() or audio.status.ready, timeout_s=600)
            with keyboard() as port:
                count(audio, "playing chords during matches", chords(port), (33, redraw))
            print(f"  with {next(redraws)} whole redraws and {next(matches) + 1} matches begun")
        finally:
            window.close()


if __name__ == "__main__":
    parts = {part.__name__: part for part in (fidelity, load, song, latency, dropouts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--patches", type=Path, help="for fidelity, in place of random patches")
    parser.add_argument("--seconds", type=float, default=60, help="of each count of dropouts")
    parser.add_argument("--block", type=int, default=BLOCK, help="for latency and dropouts")
    parser.add_argument("--realtime", action="store_true", help="for dropouts; needs the privilege")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    for part in arguments.parts or parts:
        parts[part](arguments)
