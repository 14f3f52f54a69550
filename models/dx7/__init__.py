"""SynthRL (Shin and Lee 2025): a transformer that names a DX7 voice."""
