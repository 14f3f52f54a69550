"""Fitting the subtractive synth: a closed-form sketch, then descent on the rendered sound."""
