"""What synths share: control frames, envelopes, filters, noise and the shaper."""
