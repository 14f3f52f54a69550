"""The unit that timings are given in, so that they carry from one machine to another.

It is one gradient step of additive synthesis as Masuda and Saito (2023) do it, in plain PyTorch
on samples × partials tensors: two oscillators of 24 partials behind a low-pass, 4 s at 16 kHz,
the six-scale spectral loss, forward and backward. It uses nothing from the product, so that it
stays the same when the product changes.

python tests/benchmarks/yardstick.py
"""

import statistics
import timeit

import torch

RATE_HZ = 16_000
SAMPLES = 4 * RATE_HZ
CONTROL_FRAMES = 250
PITCHES_HZ = (110.0, 221.0)
PARTIALS_EACH = 24
FFT_SIZES = tuple(2**power for power in range(6, 12))


def at_every_sample(controls):
    """(oscillators, partials, frames) to (oscillators, partials, samples)."""
    return torch.nn.functional.interpolate(controls, size=SAMPLES, mode="linear")


def additive_saws(pitches_hz, envelopes, cutoffs_hz):
    harmonics = torch.arange(1.0, PARTIALS_EACH + 1).view(1, -1, 1)
    partials_hz = pitches_hz.view(-1, 1, 1) * harmonics * torch.ones(CONTROL_FRAMES)
    squared = (partials_hz / cutoffs_hz).square()
    lowpass = 1 / torch.sqrt(1 - squared + squared.square())
    amplitudes = at_every_sample(envelopes.unsqueeze(1) * lowpass / harmonics)
    frequencies_hz = at_every_sample(partials_hz)
    angles = (frequencies_hz * (2 * torch.pi) / RATE_HZ).cumsum(-1)
    below_nyquist = frequencies_hz < RATE_HZ / 2
    return (amplitudes * below_nyquist * torch.sin(angles)).sum((0, 1))


def magnitudes(sound, size):
    spectra = torch.stft(
        sound, size, size // 4, window=torch.hann_window(size), return_complex=True
    )
    return spectra.abs() + 1e-4


def distance_at(size, sound, target):
    ours, theirs = magnitudes(sound, size), magnitudes(target, size)
    convergence = torch.linalg.norm(ours - theirs) / torch.linalg.norm(theirs)
    return convergence + torch.mean(torch.abs(torch.log(ours) - torch.log(theirs)))


def step_seconds(runs=15):
    """The median time of a step, on as many threads as torch is set to use."""
    target = torch.randn(SAMPLES, generator=torch.Generator().manual_seed(0)) / 10
    controls = [
        torch.tensor(PITCHES_HZ).requires_grad_(),
        torch.full((len(PITCHES_HZ), CONTROL_FRAMES), 0.3).requires_grad_(),
        torch.full((CONTROL_FRAMES,), 2000.0).requires_grad_(),
    ]

    def step():
        sound = additive_saws(*controls)
        torch.autograd.grad(sum(distance_at(size, sound, target) for size in FFT_SIZES), controls)

    return statistics.median(timeit.repeat(step, number=1, repeat=runs))


if __name__ == "__main__":
    print(f"{1000 * step_seconds():.1f} ms a step on {torch.get_num_threads()} threads")
