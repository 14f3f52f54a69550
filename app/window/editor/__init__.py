"""The synth's panel, built from its parameter table."""
