"""The frames of a journal: each is its length and CRC-32, a JSON header, and the raw arrays that the header lists."""

import json
import re
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

_PREFIX = struct.Struct("<QI")
# Every header but the first opens so. JSON has no null bytes, so the high bytes of the length tell it from text.
_HEADER = re.compile(rb'\{"case": (?<=\0\0\0.{13})', re.DOTALL)


class Piece(NamedTuple):
    size: int
    header: dict[str, Any] | None = None
    """None for damaged bytes."""
    payload: bytes = b""


def frame(header: Mapping[str, Any], *arrays: bytes) -> bytes:
    body = b"".join([json.dumps(header).encode(), b"\n", *arrays])
    return _PREFIX.pack(len(body), zlib.crc32(body)) + body


def pieces(data: bytes) -> Iterator[Piece]:
    """The sound frames and the damage between them. A last frame that a kill has torn is neither."""
    start = 0
    while start < len(data):
        if piece := _sound(data, start):
            yield piece
            start += piece.size
        elif following := _HEADER.search(data, start + _PREFIX.size + 1):
            yield Piece(size := following.start() - _PREFIX.size - start)
            start += size
        else:
            if not _torn(data[start:]):
                yield Piece(len(data) - start)
            return


def _sound(data: bytes, start: int) -> Piece | None:
    if (first := start + _PREFIX.size) > len(data):
        return None
    length, checksum = _PREFIX.unpack_from(data, start)
    if not 0 < length <= len(data) - first or zlib.crc32(memoryview(data)[first : first + length]) != checksum:
        return None
    header, _, payload = data[first : first + length].partition(b"\n")
    return Piece(_PREFIX.size + length, json.loads(header), payload)


def _torn(tail: bytes) -> bool:
    """Whether these last bytes are the beginning of a frame, and not a whole one with a wrong length."""
    if len(tail) <= _PREFIX.size:
        return True
    (length, checksum), body = _PREFIX.unpack_from(tail), tail[_PREFIX.size :]
    return len(body) < length < 2**40 and body.startswith(b"{") and zlib.crc32(body) != checksum


def resembles(data: bytes, first: bytes) -> bool:
    """Whether `data` opens with the frame `first`, of which either the checksum or the header may be damaged."""
    checksum, header = slice(8, _PREFIX.size), first[_PREFIX.size :]
    return data[checksum] == first[checksum] or header in data[: len(first)]
