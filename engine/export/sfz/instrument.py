"""Key zones, velocity layers and the text that maps their samples."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import ExportError
from ...patch.patch import Patch, is_off
from ...patch.table import MATCHED_VELOCITY
from ...synths import synth_named
from ...synths.rendering import render
from .. import riff
from ..contents import Contents
from ..tuning import tuning_notes
from .levels import level_db
from .release import CLOSE_ENOUGH_DB, LONGEST_TAIL_S, Release, release_of, tail
from .sustain import LONGEST_S, LOOP_ROOM_S, Sustain, looped, sustain_of

_NEAR_ST, _NEAR_STEP_ST, _FAR_STEP_ST = 24, 3, 6
# sfizz turns everything down by this much.
_PLAYER_TRIM_DB = 7.35
_SAME_TONE_DB = -50
_CURVE_VELOCITIES = (1, 12, 24, 36, 48, 69, 85, MATCHED_VELOCITY, 113, 127)


@dataclass(frozen=True)
class Span:
    """The keys or velocities from `low` to `high`, played by a sample made at `sampled`."""

    low: int
    sampled: int
    high: int


_LAYERS = (Span(1, 48, 69), Span(70, MATCHED_VELOCITY, 113), Span(114, 127, 127))
_ONE_LAYER = (Span(1, MATCHED_VELOCITY, 127),)


def key_zones(matched_key: int) -> list[Span]:
    """Zones over all 128 keys. The matched key and its octaves have samples of their own."""
    keys = [
        key
        for key in range(128)
        if (away := abs(key - matched_key)) % (_NEAR_STEP_ST if away < _NEAR_ST else _FAR_STEP_ST)
        == 0
    ]
    edges = [0, *((low + high) // 2 + 1 for low, high in itertools.pairwise(keys)), 128]
    return [Span(edges[index], key, edges[index + 1] - 1) for index, key in enumerate(keys)]


def build(patch: Patch, folder_name: str) -> Contents:
    key = round(patch["note.pitch"])
    release = release_of(patch, key)
    fade_s = release.time_s if release.kind == "fade" else 0.0
    sustain = sustain_of(patch, key, min(patch["note.hold"] + fade_s, patch["note.length"]))
    layers, gains = _velocity_response(patch, key, sustain)
    lines = [
        f"// {' '.join(patch.name.split())}: made with Soundalike",
        f"<control> default_path={folder_name}/",
        # Streamed from disk, sfizz cuts notes short in a fast bounce on a busy machine.
        "set_cc7=127 hint_ram_based=1",
        "<global> amp_veltrack=100",
        " ".join(f"amp_velcurve_{velocity}={gain:.5f}" for velocity, gain in gains.items()),
    ]
    samples: dict[str, bytes] = {}

    def add(kind: str, zone: Span, layer: Span, sound: Array, loop: tuple[int, int] | None,
            gain_db: float = 0.0) -> None:  # fmt: skip
        # Each file is at full scale, so that 16 bits are enough for a quiet one.
        peak = max(float(np.abs(sound).max()), 1e-7)
        name = f"{kind}_{zone.sampled:03d}_v{layer.sampled:03d}.wav"
        pcm = np.round(sound * (32_767 / peak)).astype(np.int16)
        samples[name] = riff.wav(pcm, riff.sampler_chunk(zone.sampled, loop))
        volume_db = 20 * np.log10(peak / gains[layer.sampled]) + gain_db + _PLAYER_TRIM_DB
        points = f" loop_start={loop[0]} loop_end={loop[1]}" if loop else ""
        lines.append(
            f"<region> lokey={zone.low} hikey={zone.high} pitch_keycenter={zone.sampled} "
            f"volume={volume_db:.2f}{points} sample={name}"
        )

    for layer in layers:
        group = f"\n<group> lovel={layer.low} hivel={layer.high}"
        lines.append(f"{group} {_held_opcodes(sustain, release)}")
        for zone in key_zones(key):
            add("held", zone, layer, *_held(patch, zone.sampled, layer.sampled, sustain, release))
        if release.kind == "tail":
            fall = release.fall_db_per_s
            lines.append(f"{group} trigger=release loop_mode=one_shot rt_decay={fall:.3f}")
            for zone in key_zones(key):
                sound = tail(patch, zone.sampled, layer.sampled, release.hold_s)
                add("tail", zone, layer, sound, None, fall * release.hold_s)
    text = "\n".join([*lines, ""]).encode(errors="replace")
    return Contents(text, tuple(_notes(patch, sustain, release)), samples.items())


def _held_opcodes(sustain: Sustain, release: Release) -> str:
    if release.kind == "none":
        return "loop_mode=one_shot"
    mode = "loop_continuous" if sustain.loops else "no_loop"
    return (
        f"loop_mode={mode} ampeg_release={release.time_s:.3f} {sustain.envelope_opcodes()}".strip()
    )


def _held(
    patch: Patch, key: int, velocity: int, sustain: Sustain, release: Release
) -> tuple[Array, tuple[int, int] | None]:
    length_s = sustain.length_s + (LOOP_ROOM_S if sustain.loops else 0)
    sound = render(
        patch, note=key, velocity=velocity, hold_s=length_s, length_s=length_s, rate_hz=riff.RATE_HZ
    ).samples
    if sustain.loops and release.kind != "none":
        return looped(sound, sustain.length_s)
    return sound, None


def _velocity_response(
    patch: Patch, key: int, sustain: Sustain
) -> tuple[tuple[Span, ...], dict[int, float]]:
    """The layers, and the gain at some velocities. One layer does if only the level changes."""
    length_s = sustain.length_s
    sounds = {
        velocity: render(
            patch, note=key, velocity=velocity, hold_s=length_s, length_s=length_s
        ).samples
        for velocity in _CURVE_VELOCITIES
    }
    if not sounds[MATCHED_VELOCITY].any():
        raise ExportError("the patch is silent, so there is nothing to sample")
    levels = {velocity: 10 ** (level_db(sound) / 20) for velocity, sound in sounds.items()}
    soft, hard = (sounds[layer.sampled] / levels[layer.sampled] for layer in _LAYERS[::2])
    layers = _LAYERS if level_db(soft - hard) > _SAME_TONE_DB else _ONE_LAYER
    loudest = max(levels.values())
    return layers, {velocity: max(level / loudest, 1e-5) for velocity, level in levels.items()}


def _notes(patch: Patch, sustain: Sustain, release: Release) -> list[str]:
    notes = []
    if sustain.cut_short:
        notes.append(f"The sound is still changing after {LONGEST_S:g} s, where its samples loop.")
    if release.kind == "fade" and release.gap_db > CLOSE_ENOUGH_DB:
        notes.append(
            "The release is a plain fade, without the patch's own curve or change of tone."
        )
    if release.kind == "tail":
        notes.append(
            f"The release is sampled after a hold of {release.hold_s:.2f} s: at other holds it "
            "has that tone, and only its level follows."
        )
        if synth_named(patch.synth).tail_s(patch) > LONGEST_TAIL_S:
            notes.append(f"The release is cut to {LONGEST_TAIL_S:g} s.")
    widened = [m for m in patch.table.modules if m.name in ("unison", "chorus", "reverb")]
    if any(not is_off(patch, module) for module in widened):
        notes.append("The samples are mono.")
    return notes + tuning_notes(patch)
