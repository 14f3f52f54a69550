"""The network that tells of the instrument behind a note: its key-up, parts and likely patches."""
