"""Fitting the drum to a hit: sines from its waveform, noise from what is left, then descent."""
