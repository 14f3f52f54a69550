"""What a network estimates: for each shipped synth, and for each row of the paper's Table I."""

from dataclasses import dataclass, field, replace

from ...engine.patch.parameter import Parameter
from ...engine.patch.table import Table
from ...engine.synths.subtractive.table import CLASSIC_TABLE, SUBTRACTIVE_TABLE

LOWEST_NOTE, HIGHEST_NOTE = 24, 96
PITCH_KNOB = replace(CLASSIC_TABLE["note.pitch"], low=LOWEST_NOTE, high=HIGHEST_NOTE)
FRAMEWISE = tuple(CLASSIC_TABLE[name] for name in ("osc1.level", "osc2.level", "filter.cutoff"))


@dataclass(frozen=True, eq=False)
class Configuration:
    """Random patches draw all of `knobs`; the network estimates those in `estimated`.

    Without `envelopes`, it also gives FRAMEWISE at each frame. Unless `ordered`, `osc2.tune` is a
    note of its own, not an interval. When `levelled`, analysis gives each partial's level.
    `draws` narrows the range that a knob or series is drawn from.
    """

    table: Table
    knobs: tuple[Parameter, ...]
    envelopes: bool = True
    ordered: bool = True
    levelled: bool = False
    draws: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def estimated(self) -> tuple[Parameter, ...]:
        if self.envelopes:
            return self.knobs
        moving = ("level", "cutoff", "envelope", "attack", "decay", "sustain", "release")
        return tuple(k for k in self.knobs if k.module == "reverb" or not k.name.endswith(moving))

    def drawn_from(self, knob: Parameter) -> tuple[float, float]:
        """The positions between which a random patch sets `knob`."""
        kind = knob.name.split(".")[1]
        low, high = self.draws.get(knob.name, self.draws.get(kind, (knob.low, knob.high)))
        return knob.position_of(low), knob.position_of(high)

    @property
    def given_pitch(self) -> bool:
        return PITCH_KNOB not in self.knobs


def _paper(
    *, effects: bool, envelopes: bool, given_pitch: bool = False, ordered: bool = True
) -> Configuration:
    # With the pitch given, the paper has one oscillator.
    modules = ["osc1", *["osc2"] * (not given_pitch), "filter", *["chorus", "reverb"] * effects]
    knobs = [knob for knob in CLASSIC_TABLE.parameters if knob.module in modules]
    if not ordered:
        knobs = [replace(PITCH_KNOB, name=k.name) if k.name == "osc2.tune" else k for k in knobs]
    return Configuration(
        CLASSIC_TABLE, (*[PITCH_KNOB] * (not given_pitch), *knobs), envelopes, ordered
    )


def _subtractive() -> Configuration:
    left_to_search = (
        "osc2.tune",
        "osc2.fine",
        "osc2.phase",
        "osc1.shape",
        "osc2.shape",
        "filter.key_track",
    )
    knobs = tuple(
        knob
        for knob in SUBTRACTIVE_TABLE.parameters
        if knob.module in ("osc1", "osc2", "filter", "noise") and knob.name not in left_to_search
    )
    draws = {
        **{"delay": (0, 3), "hold": (0, 30), "attack": (1, 600), "decay": (60, 12_000)},
        **{"release": (30, 3000), "attack_curve": (-5, 2), "decay_curve": (-7, 0)},
        **{"release_curve": (-7, 0), "harmonics": (-5, 5), "bands": (-5, 5)},
        **{"osc1.level": (-12, -3), "osc2.level": (-30, -6), "noise.level": (-50, -20)},
        # The second oscillator is the brief one, so that a sound has one spelling.
        **{"osc2.attack": (1, 30), "osc2.decay": (40, 1500), "osc2.sustain": (0, 15)},
        **{"osc1.decay": (400, 20_000), "cutoff": (80, 6000), "resonance": (0.5, 2)},
        **{"envelope": (-0.5, 5), "tone": (200, 10_000), "sweep": (0, 3)},
    }
    return Configuration(SUBTRACTIVE_TABLE, knobs, levelled=True, draws=dict(draws))


CONFIGURATIONS = {
    "subtractive": _subtractive(),
    "classic": Configuration(
        CLASSIC_TABLE, tuple(knob for knob in CLASSIC_TABLE.parameters if knob.module != "note")
    ),
    "raw": _paper(effects=False, envelopes=False),
    "raw-env": _paper(effects=False, envelopes=True),
    "fx": _paper(effects=True, envelopes=False),
    "fx-env": _paper(effects=True, envelopes=True),
    "raw-f0": _paper(effects=False, envelopes=False, given_pitch=True),
    "fx-f0": _paper(effects=True, envelopes=False, given_pitch=True),
    "unordered": _paper(effects=False, envelopes=False, ordered=False),
}
