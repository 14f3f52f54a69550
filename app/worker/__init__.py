"""The matching process and its messages."""
