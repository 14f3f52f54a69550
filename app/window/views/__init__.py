"""Pictures of the sound: waveform, spectrograms and curves."""
