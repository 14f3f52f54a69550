"""Learning a timbre remapping (Shier, Saitis, Robertson and McPherson, 2024)."""
