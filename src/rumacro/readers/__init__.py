"""Readers: functions from the bytes of a document to a long table of observations."""

from rumacro.readers.document import read_document
from rumacro.readers.reading import COLUMNS, Reading

__all__ = ["COLUMNS", "Reading", "read_document"]
