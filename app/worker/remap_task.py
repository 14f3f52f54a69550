"""Learning a timbre remapping in a worker process."""

from collections.abc import Generator
from dataclasses import dataclass

from ...engine.patch.patch import Patch
from ...engine.remap.hits import Performance
from ...engine.remap.outcome import Outcome
from .messages import Progress


@dataclass(frozen=True)
class LearnMapping:
    """Its last update is the `Outcome`."""

    patch: Patch
    performance: Performance
    kind: str

    def run(self) -> Generator[Progress | Outcome, None, None]:
        from ...models.remap.learning import learning

        for step in learning(self.patch, self.performance, self.kind):
            yield step if isinstance(step, Outcome) else Progress(step)
