"""Patches as files for other instruments: one module a format."""

from .formats import FORMATS, Format
from .writing import Exported, export_patch

__all__ = ["FORMATS", "Exported", "Format", "export_patch"]
