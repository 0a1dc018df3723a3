"""As much of FlatBuffers as the metadata of Arrow IPC needs."""

import struct
from dataclasses import dataclass
from typing import TypeAlias, Union

import numpy as np

from ._types import Array

# A table maps the numbers of its fields to values. Bytes are a scalar, and an array is a vector of
# structs of 64-bit integers, one to a row.
Table: TypeAlias = dict[int, "Value"]
Value: TypeAlias = Union[bytes, str, Array, Table, list[Table]]

_OFFSET = 4


def encode(root: Table) -> bytearray:
    """Return a buffer whose length is a multiple of 8."""
    out = bytearray(_OFFSET)
    _link(out, 0, root)
    _align(out, 8)
    return out


def _align(out: bytearray, size: int, after: int = 0) -> None:
    out += bytes(-(len(out) + after) % size)


def _link(out: bytearray, at: int, value: Value) -> None:
    """Append a value, and write its offset at an earlier place, as offsets only point forward."""
    start = _append_table(out, value) if isinstance(value, dict) else _append_vector(out, value)
    struct.pack_into("<I", out, at, start - at)


def _append_vector(out: bytearray, value: bytes | str | Array | list[Table]) -> int:
    items = value.encode() if isinstance(value, str) else value
    _align(out, 8, after=_OFFSET)
    start = len(out)
    out += struct.pack("<I", len(items))
    if isinstance(items, bytes):
        out += items + b"\0"
    elif isinstance(items, list):
        out += bytes(_OFFSET * len(items))
        for i, item in enumerate(items, 1):
            _link(out, start + _OFFSET * i, item)
    else:
        out += items.astype("<i8").tobytes()
    return start


def _append_table(out: bytearray, table: Table) -> int:
    inline = {k: v if isinstance(v, bytes) else bytes(_OFFSET) for k, v in table.items()}
    # From a multiple of 8, fields in falling order of size are all aligned.
    places, body = [0] * (max(table, default=-1) + 1), b""
    for field in sorted(inline, key=lambda k: -len(inline[k])):
        places[field] = _OFFSET + len(body)
        body += inline[field]
    _align(out, 2)
    vtable = len(out)
    out += struct.pack(f"<{2 + len(places)}H", 4 + 2 * len(places), _OFFSET + len(body), *places)
    _align(out, 8, after=_OFFSET)
    start = len(out)
    out += struct.pack("<i", start - vtable) + body
    for field, value in table.items():
        if not isinstance(value, bytes):
            _link(out, start + places[field], value)
    return start


@dataclass
class Reader:
    """A table within a buffer."""

    data: bytes
    start: int

    @classmethod
    def follow(cls, data: bytes, at: int) -> "Reader":
        """Return the table that the offset at some place points to."""
        return cls(data, at + struct.unpack_from("<I", data, at)[0])

    def _read(self, code: str, at: int) -> int:
        return int(struct.unpack_from(code, self.data, at)[0])

    def _place(self, field: int) -> int:
        """Return where a field is from the table's start, or 0 if it is absent."""
        vtable, entry = self.start - self._read("<i", self.start), 4 + 2 * field
        return self._read("<H", vtable + entry) if entry < self._read("<H", vtable) else 0

    def integer(self, field: int) -> int:
        place = self._place(field)
        return self._read("<q", self.start + place) if place else 0

    def table(self, field: int) -> "Reader":
        return self.follow(self.data, self.start + self._place(field))

    def pairs(self, field: int) -> Array:
        """Return a vector of structs of two 64-bit integers."""
        at = self.table(field).start
        return np.frombuffer(self.data, "<i8", 2 * self._read("<I", at), at + 4).reshape(-1, 2)
