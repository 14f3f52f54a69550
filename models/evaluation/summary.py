"""The results of an evaluation, gathered as they come."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .trials import Trial

WORST_SHOWN = 4
FORMAT, VERSION = "soundalike-evaluation", 1


@dataclass
class Summary:
    """A row for every trial, but audio only for the `worst`, so that memory stays flat."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    worst: list[Trial] = field(default_factory=list)

    def add(self, trial: Trial) -> None:
        measures = dict(trial.measures)
        if trial.errors:
            measures["parameter_error"] = float(np.mean(list(trial.errors.values())))
        self.rows.append(
            {"name": trial.name, "note": trial.note, "measures": measures}
            | {"positions": trial.positions, "errors": trial.errors, "ranks": trial.ranks}
        )
        self.worst = sorted([*self.worst, trial], key=lambda t: -t.measures["mel_db"])[:WORST_SHOWN]

    def columns(self, kind: str) -> dict[str, list[float]]:
        """The `measures`, `positions`, `errors` or `ranks` of all rows, by name."""
        columns: dict[str, list[float]] = {}
        for row in self.rows:
            for name, value in row[kind].items():
                columns.setdefault(name, []).append(value)
        return columns

    def means(self, kind: str) -> dict[str, float]:
        return {
            name: round(float(np.mean(values)), 3) for name, values in self.columns(kind).items()
        }

    def as_json(self) -> dict[str, Any]:
        means = {"means": self.means("measures"), "parameter_errors": self.means("errors")}
        means["percentile_ranks"] = self.means("ranks")
        return {"format": FORMAT, "version": VERSION, **means, "sounds": self.rows}
