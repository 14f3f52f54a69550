"""Voices, live rendering and MIDI files."""
