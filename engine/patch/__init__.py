"""Parameter tables, the patch and its file."""
