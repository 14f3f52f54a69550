"""What a patch is built of: in words, and as a cost."""

from ....arrays import Array
from .. import layout
from ..layout import FILTER, LFO, UNISON
from ..modules.oscillators.kernel import interval_st
from ..table import SUBTRACTIVE_TABLE
from .settings import SWEEP_COST
from .switches import modules_on

MODULE_COSTS = {module.name: module.cost for module in SUBTRACTIVE_TABLE.modules if module.off_at}


def sweep_cost(knobs: Array) -> float:
    """A filter envelope costs as a module does, and more if it runs upside down."""
    return SWEEP_COST * (bool(knobs[FILTER.envelope]) + bool(knobs[FILTER.envelope] < 0))


def construction(knobs: Array) -> str:
    """How a patch is built, such as '2 oscillators (+7 st), filter sweep, noise'."""
    on = modules_on(knobs)
    intervals = [interval_st(knobs, i) for i in range(layout.OSCILLATORS) if f"osc{i + 1}" in on]
    tunings = ", ".join(_interval_text(interval) for interval in intervals if interval)
    count = "1 oscillator" if len(intervals) == 1 else f"{len(intervals)} oscillators"
    parts = {
        f"{count} ({tunings})" if tunings else count: intervals,
        f"{knobs[UNISON.voices]:g}-voice unison": "unison" in on,
        "filter sweep": knobs[FILTER.envelope],
        "noise": "noise" in on,
        "pitch slide": "pitch" in on,
        "vibrato" if knobs[LFO.pitch] else "LFO": "lfo" in on,
        "chorus": "chorus" in on,
        "reverb": "reverb" in on,
    }
    return ", ".join(part for part, present in parts.items() if present) or "silence"


def _interval_text(interval: float) -> str:
    return "detuned" if abs(interval) < 0.5 else f"{round(interval):+d} st"
