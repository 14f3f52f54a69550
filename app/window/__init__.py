"""Qt widgets, which draw the state and send it edits."""
