"""Vital's engine, in a process of its own.

Rendering makes its thread flush denormals for good, and it can abort a large interpreter at exit.
"""

import multiprocessing
import site
from contextlib import contextmanager
from pathlib import Path

# Vital glides some knobs to a newly loaded value, with a time constant of about 30 ms.
SETTLING_S = 0.4


@contextmanager
def vital_process():
    """Gives `call(function, *arguments)`, which runs one of the functions below over there."""
    root = str(Path(__file__).parents[2])
    with multiprocessing.get_context("spawn").Pool(1, site.addsitedir, [root]) as pool:
        yield lambda function, *arguments: pool.apply_async(function, arguments).get(timeout=120)


def _synth():
    import vita

    return vita.Synth()


def note(path, rate_hz, key, velocity, hold_s, length_s, controls=(), settled=True):
    """Left and right, shape (samples, 2), with any `controls` turned after loading.

    Unless `settled`, it is the first note after loading, while the knobs still glide.
    """
    synth = _synth()
    synth.set_sample_rate(rate_hz)
    assert synth.load_preset(str(path))
    for name, value in dict(controls).items():
        synth.get_controls()[name].set(value)
    if settled:
        _settle(synth)
    return synth.render(key, velocity / 127, hold_s, length_s).T.copy()


def _settle(synth):
    """Time passes only in a render. Its note has no release, so that the next starts afresh."""
    releases = [synth.get_controls()[f"env_{number}_release"] for number in range(1, 7)]
    values = [release.value() for release in releases]
    for release in releases:
        release.set(0)
    synth.render(60, 0.5, 0.01, SETTLING_S)
    for release, value in zip(releases, values, strict=True):
        release.set(value)


def initial_values():
    synth = _synth()  # Its controls don't keep it alive.
    return {name: control.value() for name, control in synth.get_controls().items()}


def ranges(names):
    synth = _synth()
    return {name: (d.min, d.max) for name in names for d in [synth.get_control_details(name)]}
