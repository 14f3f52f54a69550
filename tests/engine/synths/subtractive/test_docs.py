"""The page about the synths keeps in step with their tables."""

from collections import Counter, defaultdict
from pathlib import Path

from soundalike.engine.synths.subtractive.table import CLASSIC_TABLE, SUBTRACTIVE_TABLE

PAGE = Path(__file__).parents[4] / "docs" / "synths.md"


def knob_table():
    """One row for each series, and for each knob that several modules have alike."""
    bars = Counter(knob.series for knob in SUBTRACTIVE_TABLE.parameters)
    alike = defaultdict(dict)
    for knob in SUBTRACTIVE_TABLE.parameters:
        name = f"`{knob.name.split('.')[1]}`" + (f" × {bars[knob.series]}" if knob.series else "")
        row = (name, knob.unit, span(knob), f"{knob.default:g}")
        alike[row][knob.module] = in_classic(knob)
    lines = ["| modules | knob | unit | range | default | `classic` |", "| --- " * 6 + "|"]
    for row, modules in alike.items():
        classic = ", ".join(filter(None, modules.values()))
        lines.append(f"| {' | '.join((', '.join(modules), *row, classic))} |")
    return "\n".join(lines)


def span(knob):
    if knob.choices:
        return ", ".join(f"{value} {name}" for value, name in enumerate(knob.choices))
    return f"{knob.low:g} to {knob.high:g}"


def in_classic(knob):
    if knob.name not in CLASSIC_TABLE:
        return ""
    twin = CLASSIC_TABLE[knob.name]
    return knob.module if span(twin) == span(knob) else f"{knob.module}: {span(twin)}"


def test_the_page_lists_every_knob_as_the_table_declares_it():
    expected = knob_table()
    listed = f"\n\n{expected}\n\n" in PAGE.read_text(encoding="utf-8")
    assert listed, f"The table of knobs in {PAGE.name} should be:\n\n{expected}"
