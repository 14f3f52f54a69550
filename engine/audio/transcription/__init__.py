"""Finding the notes in a sound. See docs/phrases.md."""

from .phrases import MAX_PHRASE_S, first_phrase
from .transcriber import Kind, Transcription, transcribe

__all__ = ["MAX_PHRASE_S", "Kind", "Transcription", "first_phrase", "transcribe"]
