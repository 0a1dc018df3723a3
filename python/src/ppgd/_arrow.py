"""Arrow IPC, in which data goes to the program and scores come back.

pyarrow is larger than all else that this package needs, and Debian 12 lacks it. So the few types in
use are written here, by the Arrow specification's Schema.fbs, Message.fbs and File.fbs.
"""

import struct
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ._flatbuffers import Reader, Table, encode
from ._types import Array, Floats, Matrix

_VERSION_5 = struct.pack("<h", 4)
# Members of the unions MessageHeader and Type.
_SCHEMA, _DICTIONARY_BATCH, _RECORD_BATCH = 1, 2, 3
_INT, _FLOAT, _TIMESTAMP, _LIST, _STRUCT, _LARGE_UTF8 = 2, 3, 10, 12, 13, 20

# A batch stays in the cache while its rows are turned into columns, and the program reads batches
# in parallel. Yet a column's slice must be long enough to pay for a few calls of Python.
_BATCH_VALUES = 1 << 20
_FEWEST_ROWS = 512
# Two threads make batches about as fast as one can write them.
_THREADS = 2

T = TypeVar("T")

_NO_NULLS = np.empty(0, np.uint8)


class _Node(NamedTuple):
    """One array of a batch. Its first buffer marks the items that are not null."""

    length: int
    nulls: int
    buffers: list[Array]


def _field(name: str, kind: int, details: Table, children: Sequence[Table] = ()) -> Table:
    return {0: name, 1: b"\1", 2: bytes([kind]), 3: details, 5: list(children)}


def _integer_type(dtype: "np.dtype[np.generic]") -> Table:
    return {0: struct.pack("<i", 8 * dtype.itemsize), 1: bytes([dtype.kind == "i"])}


def _number_field(name: str, dtype: "np.dtype[np.generic]") -> Table:
    if dtype.kind == "f":
        return _field(name, _FLOAT, {0: struct.pack("<h", [2, 4, 8].index(dtype.itemsize))})
    return _field(name, _INT, _integer_type(dtype))


def _plain(values: Array) -> _Node:
    return _Node(len(values), 0, [_NO_NULLS, values])


def _nullable(values: Array, valid: Array) -> _Node:
    nulls = len(values) - np.count_nonzero(valid)
    return _Node(len(values), nulls, [np.packbits(valid, bitorder="little"), values])


def _storable(values: Array) -> Array:
    """Return numbers in a type that Arrow has."""
    if values.dtype.kind == "b":
        return values.view(np.uint8)
    if values.dtype.kind in "iuf" and values.dtype.isnative and values.itemsize <= 8:
        return values
    return values.astype(np.float64)


class Numbers:
    """A column of numbers, in which NaN is missing."""

    def __init__(self, values: Array) -> None:
        self.values = _storable(values)

    def field(self, name: str, number: int) -> Table:
        return _number_field(name, self.values.dtype)

    def nodes(self, rows: slice) -> list[_Node]:
        return [_plain(self.values[rows])]


@dataclass
class Times:
    """A column of datetime64."""

    values: Array

    def field(self, name: str, number: int) -> Table:
        microseconds = 2
        return _field(name, _TIMESTAMP, {0: struct.pack("<h", microseconds)})

    def nodes(self, rows: slice) -> list[_Node]:
        times = self.values[rows].astype("datetime64[us]")
        return [_nullable(times.view(np.int64), ~np.isnat(times))]


@dataclass
class Levels:
    """A column of text, as places in a list of levels. A negative place is a missing cell."""

    codes: Array
    levels: list[str]

    def field(self, name: str, number: int) -> Table:
        encoding: Table = {0: struct.pack("<q", number), 1: _integer_type(np.dtype(np.int32))}
        return {**_field(name, _LARGE_UTF8, {}), 4: encoding}

    def nodes(self, rows: slice) -> list[_Node]:
        codes = self.codes[rows].astype(np.int32)
        return [_nullable(np.maximum(codes, 0), codes >= 0)]

    def dictionary(self) -> _Node:
        texts = [level.encode() for level in self.levels]
        ends = np.cumsum([0, *map(len, texts)], dtype=np.int64)
        return _Node(len(texts), 0, [_NO_NULLS, ends, np.frombuffer(b"".join(texts), np.uint8)])


class Vectors:
    """The rows of a CSR matrix, laid out as the sparse vectors of Spark ML are."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        # The time to send a matrix goes by its bytes.
        self._index = np.dtype(np.uint16 if matrix.shape[1] <= 1 << 16 else np.int32)

    def width(self) -> int:
        """Return about how many values a row takes to write."""
        return int(self.matrix.nnz // self.matrix.shape[0] + 1)

    def field(self, name: str, number: int) -> Table:
        return _field(name, _STRUCT, {}, [
            _number_field("type", np.dtype(np.int8)),
            _number_field("size", np.dtype(np.int64)),
            _field("indices", _LIST, {}, [_number_field("item", self._index)]),
            _field("values", _LIST, {}, [_number_field("item", _storable(np.empty(0, self.matrix.dtype)).dtype)]),
        ])

    def nodes(self, rows: slice) -> list[_Node]:
        ends, indices, values = self._elements(rows)
        count, sparse = len(ends) - 1, 0
        lists = _Node(count, 0, [_NO_NULLS, ends.astype(np.int32)])
        return [
            _Node(count, 0, [_NO_NULLS]),
            _plain(np.full(count, sparse, np.int8)),
            _plain(np.full(count, self.matrix.shape[1], np.int64)),
            lists, _plain(indices.astype(self._index, copy=False)),
            lists, _plain(_storable(values)),
        ]

    def _elements(self, rows: slice) -> tuple[Array, Array, Array]:
        """Return some rows as the three arrays of a CSR matrix."""
        ends = self.matrix.indptr[rows.start:rows.stop + 1]
        elements = slice(ends[0], ends[-1])
        return ends - ends[0], self.matrix.indices[elements], self.matrix.data[elements]


class NotFinite(Exception):
    """A Spread came to a number that only a column of its own can hold, or be blamed for."""


class Spread(Vectors):
    """The columns of a dense matrix, without their zeros. The model still has a column of numbers for each."""

    def width(self) -> int:
        return int(self.matrix.shape[1])

    def field(self, name: str, number: int) -> Table:
        return {**super().field(name, number), 6: [{0: "ppgd.spread", 1: ""}]}

    def _elements(self, rows: slice) -> tuple[Array, Array, Array]:
        cells, width = self.matrix[rows].ravel(), self.matrix.shape[1]
        places = np.flatnonzero(cells != 0)
        values = cells.take(places)
        if not np.isfinite(values).all():
            raise NotFinite
        ends = np.searchsorted(places, np.arange(0, len(cells) + 1, width))
        return ends, places - places // width * width, values


Column: TypeAlias = Numbers | Times | Levels | Vectors


def batch_rows(width: int) -> int:
    """Return how many rows of some number of values make a record batch."""
    return max(_BATCH_VALUES // width, _FEWEST_ROWS)


def write(path: Path, columns: Mapping[str, Column], rows: int) -> None:
    """Write an IPC file."""
    schema: Table = {1: [c.field(name, j) for j, (name, c) in enumerate(columns.items())]}
    width = sum(c.width() if isinstance(c, Vectors) else 1 for c in columns.values())
    step = batch_rows(width)

    def lay_out(start: int) -> tuple[Table, list[Array]]:
        part = slice(start, min(start + step, rows))
        return _lay_out([node for column in columns.values() for node in column.nodes(part)])

    with path.open("wb", buffering=1 << 18) as out:
        out.write(b"ARROW1\0\0")
        _write_message(out, _SCHEMA, schema, [])
        dictionaries, batches = [], []
        for j, column in enumerate(columns.values()):
            if isinstance(column, Levels):
                batch, body = _lay_out([column.dictionary()])
                header: Table = {0: struct.pack("<q", j), 1: batch}
                dictionaries.append(_write_message(out, _DICTIONARY_BATCH, header, body))
        for batch, body in _ahead(lay_out, range(0, rows, step)):
            batches.append(_write_message(out, _RECORD_BATCH, batch, body))
        footer = encode({0: _VERSION_5, 1: schema, 2: np.array(dictionaries), 3: np.array(batches)})
        out.write(_prefix(0) + footer + struct.pack("<i", len(footer)) + b"ARROW1")


def _ahead(make: Callable[[int], T], numbers: range) -> Iterator[T]:
    """Yield what make returns for each number, while threads make the next few. NumPy and files release the GIL."""
    with ThreadPoolExecutor(_THREADS) as pool:
        pending: deque[Future[T]] = deque()
        for number in numbers:
            pending.append(pool.submit(make, number))
            if len(pending) > _THREADS:
                yield pending.popleft().result()
        for future in pending:
            yield future.result()


def _prefix(size: int) -> bytes:
    return struct.pack("<ii", -1, size)


def _lay_out(nodes: list[_Node]) -> tuple[Table, list[Array]]:
    """Return a RecordBatch and the buffers of its body."""
    buffers = [buffer for node in nodes for buffer in node.buffers]
    sizes = np.array([buffer.nbytes for buffer in buffers])
    padded = sizes + -sizes % 8
    return {
        0: struct.pack("<q", nodes[0].length),
        1: np.array([(node.length, node.nulls) for node in nodes]),
        2: np.column_stack([np.cumsum(padded) - padded, sizes]),
    }, buffers


def _write_message(out: BinaryIO, kind: int, header: Table, body: list[Array]) -> list[int]:
    """Write a message, and return the Block that locates it."""
    start, size = out.tell(), sum(b.nbytes + -b.nbytes % 8 for b in body)
    meta = encode({0: _VERSION_5, 1: bytes([kind]), 2: header, 3: struct.pack("<q", size)})
    out.write(_prefix(len(meta)) + meta)
    for buffer in body:
        if buffer.size:
            out.write(np.ascontiguousarray(buffer).data)
            out.write(bytes(-buffer.nbytes % 8))
    return [start, 8 + len(meta), size]


def read_last(path: Path, count: int) -> Floats:
    """Return the last columns of an IPC stream, which must be float64 with no nulls."""
    data, parts = path.read_bytes(), [np.empty((0, count))]
    at = 8 + struct.unpack_from("<i", data, 4)[0]  # past the schema
    while size := struct.unpack_from("<i", data, at + 4)[0]:
        message, body = Reader.follow(data, at + 8), at + 8 + size
        batch = message.table(2)
        rows, starts = batch.integer(0), batch.pairs(2)[1 - 2 * count::2, 0]
        parts.append(np.column_stack([np.frombuffer(data, "<f8", rows, body + s) for s in starts]))
        at = body + message.integer(3)
    return np.concatenate(parts)
