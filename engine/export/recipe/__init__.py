"""The recipe: one page of settings to dial into another synth."""
