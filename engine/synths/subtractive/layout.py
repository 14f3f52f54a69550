"""Where each knob stands in the flat array that the kernels read."""

from functools import cache

import numpy as np

from ...arrays import Array
from ...patch.patch import Patch
from ...patch.table import Table
from .table import SUBTRACTIVE_TABLE

at = SUBTRACTIVE_TABLE.index

OSCILLATORS = 3
NOISE_SOURCE = 3
_SOURCES = ("osc1", "osc2", "osc3", "noise")
LEVEL = tuple(at(f"{source}.level") for source in _SOURCES)
SHAPE = tuple(at(f"{source}.shape") for source in _SOURCES[:OSCILLATORS])
PROFILE = tuple(at(f"{source}.harmonics.1") for source in _SOURCES[:OSCILLATORS])
TUNE = {1: at("osc2.tune"), 2: at("osc3.tune")}
FINE = {1: at("osc2.fine"), 2: at("osc3.fine")}
LEAD = {1: at("osc2.phase"), 2: at("osc3.phase")}
ENVELOPE = tuple(at(f"{source}.delay") for source in _SOURCES)
FILTER_ENVELOPE = at("filter.delay")
# Offsets within an envelope.
DELAY, ATTACK, PEAK_HOLD, DECAY, SUSTAIN, RELEASE = range(6)
ATTACK_CURVE, DECAY_CURVE, RELEASE_CURVE = range(6, 9)
ENVELOPE_KNOBS = 9

PHASE_START, PHASES = at("phase.start"), at("phase.harmonics.1")
VOICES, DETUNE, BLEND = at("unison.voices"), at("unison.detune"), at("unison.blend")
CUTOFF, RESONANCE = at("filter.cutoff"), at("filter.resonance")
SWEEP, KEY_TRACK = at("filter.envelope"), at("filter.key_track")
NOISE_TONE, NOISE_SWEEP, NOISE_BANDS = at("noise.tone"), at("noise.sweep"), at("noise.bands.1")
SLIDE, SLIDE_DECAY, SLIDE_CURVE = at("pitch.amount"), at("pitch.decay"), at("pitch.curve")
LFO_RATE, LFO_PHASE, LFO_FADE = at("lfo.rate"), at("lfo.phase"), at("lfo.fade")
LFO_PITCH, LFO_LEVEL, LFO_CUTOFF = at("lfo.pitch"), at("lfo.level"), at("lfo.cutoff")
VELOCITY_LEVEL, VELOCITY_CUTOFF = at("velocity.level"), at("velocity.cutoff")
CHORUS_MIX, CHORUS_DELAY = at("chorus.mix"), at("chorus.delay")
CHORUS_RATE, CHORUS_DEPTH = at("chorus.rate"), at("chorus.depth")
REVERB_MIX, REVERB_DECAY, DAMPING = at("reverb.mix"), at("reverb.decay"), at("reverb.damping")
GAIN, WIDTH = at("output.gain"), at("output.width")

# Rows of the control curves. Rows 0 to 3 are the sources' gains.
NOTE_ROW, CUTOFF_ROW, TONE_ROW = 4, 5, 6
CURVE_ROWS = 7

DEFAULT_KNOBS = SUBTRACTIVE_TABLE.defaults()
DEFAULT_KNOBS.flags.writeable = False


def places(table: Table) -> Array:
    """Where each knob of `table`, a subset of the full table, stands in the flat array."""
    return _places(tuple(parameter.name for parameter in table.parameters))


@cache
def _places(names: tuple[str, ...]) -> Array:
    return np.array([at(name) for name in names])


def flat_knobs(patch: Patch) -> Array:
    """The flat float64 array of a `subtractive` or `classic` patch."""
    knobs = DEFAULT_KNOBS.copy()
    knobs[places(patch.table)] = patch.values
    return knobs
