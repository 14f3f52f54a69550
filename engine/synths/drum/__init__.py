"""The drum synth: the 808-style voice of Shier et al. 2024, with more of it to unlock."""
