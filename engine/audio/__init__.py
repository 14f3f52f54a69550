"""Reading and writing sound files; pitch, onsets and features."""
