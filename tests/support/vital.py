"""Vital's engine, in a process of its own.

Rendering makes its thread flush denormals for good, and it can abort a large interpreter at exit.
"""

import multiprocessing
import site
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def vital_process():
    """Gives `call(function, *arguments)`, which runs one of the functions below over there."""
    root = str(Path(__file__).parents[2])
    with multiprocessing.get_context("spawn").Pool(1, site.addsitedir, [root]) as pool:
        yield lambda function, *arguments: pool.apply_async(function, arguments).get(timeout=120)


def _synth():
    import vita

    return vita.Synth()


def first_note(path, rate_hz, key, velocity, hold_s, length_s):
    """The first note after loading, which is when Vital's knobs would still be gliding."""
    synth = _synth()
    synth.set_sample_rate(rate_hz)
    assert synth.load_preset(str(path))
    return synth.render(key, velocity / 127, hold_s, length_s).copy()


def initial_values():
    synth = _synth()  # Its controls don't keep it alive.
    return {name: control.value() for name, control in synth.get_controls().items()}


def ranges(names):
    synth = _synth()
    return {name: (d.min, d.max) for name in names for d in [synth.get_control_details(name)]}
