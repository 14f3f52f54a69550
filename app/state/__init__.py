"""The open document: target, candidates, patch and undo. No widgets."""
