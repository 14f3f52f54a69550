"""The knobs of `subtractive`, and the subset of them that is `classic`.

Patch files and weights refer to knobs by name. A knob added later needs a default at which it
changes nothing.
"""

from dataclasses import replace

import numpy as np

from ...patch.parameter import Curve, Parameter
from ...patch.table import NOTE_MODULE, Module, Table

OFF_DB = -80.0
MAX_HARMONIC = 1024
SINGLE_HARMONICS = 48
# The harmonic that each bar of a profile sets: one bar each at first, then bars with gains
# interpolated between them.
PROFILE_HARMONICS = np.concatenate(
    [np.arange(1, SINGLE_HARMONICS), np.geomspace(SINGLE_HARMONICS, MAX_HARMONIC, 17).round()]
)
PHASED_HARMONICS = 32
NOISE_BANDS_HZ = (250 * np.expm1(np.linspace(np.log1p(0.1), np.log1p(80), 32))).round()

Row = tuple[str, str, str, float, float, Curve, float, str]


def _module(name: str, label: str, rows: list[Row], **off_at: float) -> Module:
    parameters = tuple(Parameter(f"{name}.{row[0]}", *row[1:]) for row in rows)
    return Module(name, label, parameters, tuple((f"{name}.{k}", v) for k, v in off_at.items()))


# fmt: off
def _envelope(what: str, sustain: float) -> list[Row]:
    bend = "Below 0 it moves fast at first, above 0 slowly at first."
    return [
        ("delay", "Delay", "ms", 0, 4000, "fine", 0, f"Wait before the {what} starts to rise."),
        ("attack", "Attack", "ms", 1, 10_000, "log", 5, f"Time for the {what} to reach its peak."),
        ("hold", "Hold", "ms", 0, 4000, "fine", 0, f"Time that the {what} stays at its peak."),
        ("decay", "Decay", "ms", 1, 30_000, "log", 1000,
         f"Time for the {what} to fall from its peak to the sustain."),
        ("sustain", "Sustain", "%", 0, 100, "linear", sustain,
         f"Where the {what} rests while the key is down."),
        ("release", "Release", "ms", 1, 30_000, "log", 200,
         f"Time for the {what} to fall away once the key is up."),
        ("attack_curve", "A curve", "", -12, 12, "linear", -1.5, f"Bends the attack. {bend}"),
        ("decay_curve", "D curve", "", -12, 12, "linear", -2, f"Bends the decay. {bend}"),
        ("release_curve", "R curve", "", -12, 12, "linear", -2, f"Bends the release. {bend}"),
    ]


def _oscillator(number: int) -> Module:
    rows: list[Row] = [
        ("level", "Level", "dB", OFF_DB, 6, "fader", -6 if number == 1 else OFF_DB,
         "How loud this oscillator is at its peak. Fully down is off."),
        ("shape", "Shape", "%", 0, 100, "linear", 0,
         "From a full, buzzy saw at 0 to a hollow square at 100."),
        *_envelope("level", sustain=70),
    ]
    rows += [
        (f"harmonics.{bar}", f"{harmonic:g}", "dB", -80, 40, "linear", 0,
         "Raises or lowers each harmonic of the wave.")
        for bar, harmonic in enumerate(PROFILE_HARMONICS, start=1)
    ]
    if number > 1:
        rows += [
            ("tune", "Tune", "st", -48, 60, "linear", 0,
             "Interval from the played note. Whole numbers stack chords; others ring like bells."),
            ("fine", "Fine", "ct", -100, 100, "bipolar", 0,
             "Slight detune, which beats against the other oscillators."),
            ("phase", "Phase", "°", -180, 180, "cyclic", 0,
             "How far ahead of oscillator 1 its cycle starts, which sets when the beats fall."),
        ]
    return _module(f"osc{number}", f"Oscillator {number}", rows, level=OFF_DB)


_PHASE = _module("phase", "Phase", [
    ("start", "Start", "°", -180, 180, "cyclic", 0,
     "Where in its cycle the wave starts, which changes the click of a fast attack."),
    *((f"harmonics.{harmonic}", str(harmonic), "°", -180, 180, "cyclic", 0,
       "Shifts each harmonic within the cycle: the waveform and punch of low notes.")
      for harmonic in range(1, PHASED_HARMONICS + 1)),
])
_UNISON = _module("unison", "Unison", [
    ("voices", "Voices", "", 1, 7, "steps", 1, "Detuned copies of each oscillator. 1 is off."),
    ("detune", "Detune", "ct", 0.2, 100, "log", 10, "How far the outermost copies are detuned."),
    ("blend", "Blend", "%", 0, 100, "linear", 80, "Level of the outer copies against the middle."),
], voices=1)
_FILTER = _module("filter", "Filter", [
    ("cutoff", "Cutoff", "Hz", 20, 20_000, "log", 20_000,
     "Harmonics above this are softened, by 12 dB an octave. Lower is darker."),
    ("resonance", "Resonance", "Q", 0.5, 12, "log", 0.707, "A ringing peak at the cutoff."),
    ("envelope", "Envelope", "oct", -8, 8, "linear", 0,
     "How far the envelope sweeps the cutoff at its peak."),
    ("key_track", "Key track", "%", 0, 100, "linear", 75,
     "How closely the cutoff follows the keyboard."),
    *_envelope("sweep", sustain=30),
])
_NOISE = _module("noise", "Noise", [
    ("level", "Level", "dB", OFF_DB, 6, "fader", OFF_DB,
     "Breath, scrape or click beside the oscillators. Fully down is off."),
    ("tone", "Tone", "Hz", 20, 20_000, "log", 20_000, "The noise's own low-pass. Lower is darker."),
    ("sweep", "Sweep", "oct", -8, 8, "linear", 0, "How far the noise's envelope opens its tone."),
    *_envelope("noise", sustain=30),
    *((f"bands.{bar}", f"{hz:g} Hz", "dB", -80, 40, "linear", 0,
       "Raises or lowers each band of the noise.")
      for bar, hz in enumerate(NOISE_BANDS_HZ, start=1)),
], level=OFF_DB)
_PITCH = _module("pitch", "Pitch envelope", [
    ("amount", "Amount", "st", -48, 48, "bipolar", 0,
     "How far from the note the pitch starts: above for a drop, below for a scoop."),
    ("decay", "Decay", "ms", 1, 30_000, "log", 100, "Time for the pitch to reach the note."),
    ("curve", "Curve", "", -12, 12, "linear", -4,
     "Bends the slide. Below 0 it moves fast at first, above 0 slowly at first."),
], amount=0)
_LFO = _module("lfo", "LFO", [
    ("rate", "Rate", "Hz", 0.05, 30, "log", 5, "Speed of the sine wave that moves the sound."),
    ("phase", "Phase", "°", -180, 180, "cyclic", 0, "Where in its cycle the LFO starts."),
    ("fade", "Fade in", "ms", 1, 8000, "log", 1, "Time for the movement to reach its full depth."),
    ("pitch", "Pitch", "ct", -1200, 1200, "bipolar", 0, "Vibrato."),
    ("level", "Level", "%", 0, 100, "linear", 0, "Tremolo."),
    ("cutoff", "Cutoff", "oct", -4, 4, "linear", 0, "Wah: moves the filter's cutoff."),
], pitch=0, level=0, cutoff=0)
_VELOCITY = _module("velocity", "Velocity", [
    ("level", "Level", "%", 0, 100, "linear", 70, "How much quieter soft notes are."),
    ("cutoff", "Cutoff", "oct", 0, 4, "linear", 1, "How much darker the softest note is."),
])
_CHORUS = _module("chorus", "Chorus", [
    ("mix", "Mix", "%", 0, 100, "linear", 0, "Share of a wavering, delayed copy. 0 is off."),
    ("delay", "Delay", "ms", 1, 20, "log", 8, "Short delays flange; long ones double."),
    ("rate", "Rate", "Hz", 0.05, 8, "log", 0.8, "How fast the copy wavers."),
    ("depth", "Depth", "%", 0, 50, "linear", 15, "How far the delay swings."),
], mix=0)
_REVERB = _module("reverb", "Reverb", [
    ("mix", "Mix", "%", 0, 100, "linear", 0, "Share of room sound. 0 is off."),
    ("decay", "Decay", "ms", 100, 8000, "log", 1200, "Time for the room to fall by 60 dB."),
    ("damping", "Damping", "%", 0, 90, "linear", 40, "How much sooner the treble dies away."),
], mix=0)
_OUTPUT = _module("output", "Output", [
    ("gain", "Gain", "dB", -100, 40, "linear", -6, "Level of the whole patch."),
    ("width", "Width", "%", 0, 100, "linear", 70,
     "Stereo spread of unison, chorus and reverb. The sum to mono doesn't change."),
])
# fmt: on

SUBTRACTIVE_TABLE = Table(
    "subtractive",
    (
        NOTE_MODULE,
        *(_oscillator(number) for number in (1, 2, 3)),
        *(_PHASE, _UNISON, _FILTER, _NOISE, _PITCH, _LFO, _VELOCITY, _CHORUS, _REVERB, _OUTPUT),
    ),
)

_ADSR = ("attack", "decay", "sustain", "release")
_CLASSIC_KNOBS = {
    "note": ("pitch", "hold", "length"),
    "osc1": ("level", "shape", *_ADSR),
    "osc2": ("level", "shape", "tune", *_ADSR),
    "filter": ("cutoff", "resonance", "envelope", *_ADSR),
    "chorus": ("mix", "delay"),
    "reverb": ("mix", "decay"),
}


def _restricted(module: Module) -> Module:
    knobs = [SUBTRACTIVE_TABLE[f"{module.name}.{knob}"] for knob in _CLASSIC_KNOBS[module.name]]
    # The second oscillator is never below the first, so that a sound has one spelling.
    ordered = [
        replace(knob, low=0, high=36) if knob.name == "osc2.tune" else knob for knob in knobs
    ]
    return replace(module, parameters=tuple(ordered))


CLASSIC_TABLE = Table(
    "classic",
    tuple(_restricted(m) for m in SUBTRACTIVE_TABLE.modules if m.name in _CLASSIC_KNOBS),
)
