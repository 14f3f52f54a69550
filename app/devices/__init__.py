"""Audio out, microphone and MIDI ports."""
