"""The one search, which knows no synth, and its losses."""
