"""The filter and its envelope."""
