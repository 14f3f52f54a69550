"""The subtractive synth, and its restricted form, classic."""
