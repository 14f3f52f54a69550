"""How well the note finder does on examples, by style."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ...engine.audio.cue_networks import Networks
from ...engine.audio.transcription import transcribe
from .examples import Example
from .labels import f_measure, matches

_CLOSE_HOLD = 1.25


def report(examples: Iterable[Example], networks: Networks) -> dict[str, dict[str, float]]:
    """Means of the right `kind`, `drums` and `full_mix`, of the F-measure, and of close `holds`."""
    figures: dict[str, dict[str, list]] = defaultdict(lambda: defaultdict(list))
    for example in examples:
        heard, played, row = (
            transcribe(example.sound, networks),
            example.notes,
            figures[example.style],
        )
        stroke = "phrase" if len(played) > 1 else "note"
        kind = {"stroke": stroke, "drums": "drums", "unclear": "unclear"}.get(
            example.kind, "phrase"
        )
        row["kind"].append(heard.kind == kind)
        if kind == "phrase":
            row["drums"].append(heard.has_drums == (example.kind in ("over_drums", "full_mix")))
            row["full_mix"].append(heard.is_full_mix == (example.kind == "full_mix"))
        if len(played) > 1:
            notes = heard.notes if heard.kind == "phrase" else heard.notes[:1]
            keys, starts_s = np.array([(note.note, note.start_s) for note in notes]).T
            owners = matches(keys, starts_s, np.ones(len(keys)), played)
            row["found"].append(f_measure(owners, played))
            row["holds"] += [
                1 / _CLOSE_HOLD < note.hold_s / played[owner].hold_s < _CLOSE_HOLD
                for note, owner in zip(notes, owners, strict=True)
                if owner >= 0
            ]
    return {
        style: {"count": len(row["kind"])}
        | {name: round(float(np.mean(values)), 2) for name, values in row.items() if values}
        for style, row in figures.items()
    }
