"""Envelopes, the pitch slide and the LFO."""

from ...patch.patch import Patch
from .settings import ONE_SHOT, RESTARTS, Settings

GATE, FILTER_ENVELOPE = "env_1", "env_6"
_LFO, _FADE_LFO, _SLIDE_LFO = 1, 2, 3
_LONGEST_STAGE_S = 32.0
_FASTEST_LFO_HZ = 512.0
_RINGING_S = 0.05
_UNHEARD_FADE_MS = 2
# At the steepest curve, four fifths of the release lose under 0.2 dB.
_STEEPEST_CURVE, _GATE_STRETCH = 20, 1.25


def _stage(seconds: float) -> float:
    return float(seconds**0.25)


def set_envelope(settings: Settings, patch: Patch, module: str, envelope: str) -> None:
    stages = ("delay", "attack", "hold", "decay", "release")
    settings.set(envelope, **{stage: _stage(patch[f"{module}.{stage}"] / 1000) for stage in stages})
    settings.set(
        envelope,
        sustain=patch[f"{module}.sustain"] / 100,
        attack_power=-patch[f"{module}.attack_curve"],
        decay_power=patch[f"{module}.decay_curve"],
        release_power=patch[f"{module}.release_curve"],
    )


def set_gate(settings: Settings, longest_release_s: float) -> None:
    """The first envelope scales the whole voice, so it stays open until the others have ended."""
    release_s = min(_GATE_STRETCH * longest_release_s + _RINGING_S, _LONGEST_STAGE_S)
    settings.set(
        GATE, attack=0, sustain=1, release=_stage(release_s), release_power=_STEEPEST_CURVE
    )


def set_slide(settings: Settings, patch: Patch, oscillators: list[str]) -> None:
    """A one-shot LFO, because unlike an envelope it carries on when the key is released."""
    rate_hz = min(1000 / patch["pitch.decay"], _FASTEST_LFO_HZ)
    end = min(rate_hz * patch["pitch.decay"] / 1000, 1.0)
    points = [(0.0, 1.0), (end, 0.0), (1.0, 0.0)]
    source = settings.lfo(
        _SLIDE_LFO,
        "Pitch slide",
        points,
        mode=ONE_SHOT,
        rate_hz=rate_hz,
        curve=patch["pitch.curve"],
    )
    for oscillator in oscillators:
        settings.route(source, f"{oscillator}_transpose", patch["pitch.amount"])


def set_lfo(settings: Settings, patch: Patch, oscillators: list[str], amplitude: float) -> None:
    """`amplitude` is the voice's, at the top of the tremolo."""
    # The shape starts at its lowest point, a quarter of a cycle before a sine does.
    turns = patch["lfo.phase"] / 360 + 0.25
    points = [(0, 0), (0.5, 1), (1, 0)]
    source = settings.lfo(
        _LFO, "Sin", points, mode=RESTARTS, rate_hz=patch["lfo.rate"], rounded=True, turns=turns
    )
    fade = None
    if patch["lfo.fade"] > _UNHEARD_FADE_MS:
        # Vital's own fade starts from the bottom of the swing, which would put notes out of tune.
        rate_hz = 1000 / patch["lfo.fade"]
        fade = settings.lfo(_FADE_LFO, "Fade in", [(0, 0), (1, 1)], mode=ONE_SHOT, rate_hz=rate_hz)
    pitch_control = "tune" if abs(patch["lfo.pitch"]) <= 100 else "transpose"
    swings = {f"{name}_{pitch_control}": 2 * patch["lfo.pitch"] / 100 for name in oscillators}
    swings["filter_1_cutoff"] = 2 * 12 * patch["lfo.cutoff"]
    swings["voice_amplitude"] = amplitude * patch["lfo.level"] / 100
    for destination, swing in swings.items():
        settings.route(source, destination, swing, bipolar=True, faded_by=fade)
