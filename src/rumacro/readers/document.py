"""Recognise a document by its content, and pass it to its reader."""

from rumacro.errors import InputError
from rumacro.readers.limits import MAX_BYTES, check_size, gunzip
from rumacro.readers.reading import Reading
from rumacro.readers.tidy import read_tidy


def read_document(data: bytes, name: str) -> Reading:
    try:
        check_size(len(data), MAX_BYTES)
        return read_tidy(gunzip(data) if data.startswith(b"\x1f\x8b") else data)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from error
