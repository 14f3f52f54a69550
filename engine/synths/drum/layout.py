"""Where each knob stands in the flat array that the kernels read, which is a patch's values."""

from .table import BANDS_HZ, DRUM_TABLE, LAYERS, METAL_HZ, TONES

at = DRUM_TABLE.index

# A source is a module with a level and an envelope. Each of these is the place of its level.
SOURCE_NAMES = (*TONES, "metal", *LAYERS)
SOURCES = tuple(at(f"{name}.level") for name in SOURCE_NAMES)
TONE_COUNT, PARTIALS, BANDS = len(TONES), len(METAL_HZ), len(BANDS_HZ)
METAL, NOISE, NOISE2, CLICK = SOURCES[TONE_COUNT:]
FIRST_LAYER = TONE_COUNT + 1
# Offsets within any source, within a tone, and within a noise layer.
LEVEL, DELAY, ATTACK, HOLD, DECAY, CURVE = range(6)
FREQUENCY, SWEEP, SNAP, PHASE = range(6, 10)
HIGHPASS, RESONANCE, LOWPASS, DAMPING = range(6, 10)
LAYER_BANDS = tuple(at(f"{layer}.bands.1") for layer in LAYERS)

SWEEP_DECAY, SNAP_DECAY = at("pitch.decay"), at("pitch.snap_decay")
METAL_TUNE, METAL_SWEEP = at("metal.tune"), at("metal.sweep")
METAL_LEVELS, METAL_FREQUENCIES = at("metal.levels.1"), at("partials.frequencies.1")
METAL_DECAYS, METAL_PHASES = at("partials.decays.1"), at("partials.phases.1")
BURSTS, SPACING = at("click.bursts"), at("click.spacing")
DRIVE, GAIN = at("drive.amount"), at("output.gain")
VELOCITY_LEVEL, VELOCITY_TONE = at("velocity.level"), at("velocity.tone")

# The sound is a sum of carriers, each with its own gain: the sines, then the bands of noise.
SINES = TONE_COUNT + PARTIALS
CARRIERS = SINES + BANDS
# A strand is what one source adds to the gain of one carrier.
STRANDS = SINES + len(LAYERS) * BANDS

DEFAULT_KNOBS = DRUM_TABLE.defaults()
DEFAULT_KNOBS.flags.writeable = False
