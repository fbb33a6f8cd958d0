"""Parquet and Feather, through pyarrow. Floats and times stay as they are stored."""

import json
import re
import warnings
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from copulahedge.data.reader import source
from copulahedge.data.reader.source import Row, Table, cell_text, damage_reported, heading

_LONGEST_TEXT = 200  # characters kept of a cell, as a dictionary can repeat one without end
_FRAME = re.compile(rb"\x04\x22\x4d\x18|\x28\xb5\x2f\xfd")  # LZ4 and Zstandard


def parquet_table(data: bytes) -> Table:
    """Open a Parquet file, of which only the first rows and the chosen columns get decoded."""
    with damage_reported("Parquet file"):
        about = pq.read_metadata(pa.BufferReader(data))
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        source.check_rows(max(about.num_rows, sum(group.num_rows for group in groups)))
        source.check_columns(about.num_columns)
        source.check_bytes(sum(group.total_byte_size for group in groups))
        # Lists are left out: they hold no column, and the number of rows does not bound them.
        leaves = [about.schema.column(i) for i in range(about.num_columns)]
        paths = [leaf.path for leaf in leaves if not leaf.max_repetition_level]
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=texts)
        batches = file.iter_batches(source.SAMPLE_ROWS, columns=paths, use_threads=False)
        head = _flat(pa.Table.from_batches([next(batches, None) or _no_rows(file.schema_arrow)]))

    def read(i: int) -> pa.ChunkedArray:
        name = head.column_names[i]
        return _flat(file.read([name], use_threads=False)).column(name)

    return _table(head, read, file.schema_arrow, "Parquet file")


def feather_table(data: bytes) -> Table:
    """Open a Feather file of either version, or an Arrow stream."""
    # The length of a compressed buffer stands in the eight bytes before it.
    starts = (match.start() for match in _FRAME.finditer(data))
    sizes = (int.from_bytes(data[i - 8 : i], "little") for i in starts if i % 8 == 0)
    source.check_bytes(sum(size for size in sizes if size < 1 << 44))
    with damage_reported("Feather file"), warnings.catch_warnings(action="ignore"):
        if data.startswith(b"FEA1"):
            from pyarrow import feather

            table = feather.read_table(pa.BufferReader(data))
        elif data.startswith(b"ARROW1"):
            from pyarrow.dataset import IpcFileFormat

            # The headers give the count, and nothing is unpacked for it.
            source.check_rows(IpcFileFormat().make_fragment(pa.py_buffer(data)).count_rows())
            table = pa.ipc.open_file(pa.py_buffer(data)).read_all()
        else:
            table = pa.ipc.open_stream(pa.py_buffer(data)).read_all()
        source.check_rows(table.num_rows)
        table.validate(full=True)
        flat = _flat(table)
        source.check_columns(flat.num_columns)
    return _table(flat.slice(0, source.SAMPLE_ROWS), flat.column, table.schema, "Feather file")


def _no_rows(schema: pa.Schema) -> pa.RecordBatch:
    return pa.RecordBatch.from_pylist([], schema)


def _flat(table: pa.Table) -> pa.Table:
    depth = 1
    while any(pa.types.is_struct(field.type) for field in table.schema):
        source.check_depth(depth := depth + 1)
        table = table.flatten()
    return table


def _table(
    head: pa.Table, read: Callable[[int], pa.ChunkedArray], schema: pa.Schema, what: str
) -> Table:
    """Show the columns as pandas would write them to CSV, with the index first."""
    with damage_reported(what):
        names = head.column_names
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        order = sorted(range(len(names)), key=lambda i: names[i] not in index)
        levels = [[name] if name in schema.names else name.split(".") for name in names]
        header = [
            heading([] if names[i].startswith("__index_level_") else levels[i]) for i in order
        ]
        sample = [_series(head.column(i), head.field(i)) for i in order]
        cells = [[_text(value) for value in series.tolist()] for series in sample]
    taken = 0

    def rows() -> Iterator[Row]:
        return enumerate(map(list, zip(*cells, strict=True)), start=1)

    @cache
    def column(i: int) -> pd.Series:
        nonlocal taken
        with damage_reported(what):
            values = read(order[i])
            source.check_values(taken := taken + len(values))
            return _series(values, head.field(order[i]))

    return Table(rows, header=header, column=column)


def _text(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M:%S}"  # the sample needs no zone
    return "" if value is pd.NaT or value != value else cell_text(value)


def _series(values: pa.ChunkedArray, field: pa.Field) -> pd.Series:
    """Convert a column to floats, times or text, indexed by the row from 1."""
    converted = _convert(values, field)
    rows = pd.RangeIndex(1, len(converted) + 1)
    return pd.Series(converted, index=rows, dtype=converted.dtype)


def _convert(values: pa.ChunkedArray, field: pa.Field) -> np.ndarray | pd.DatetimeIndex:
    kind, types = values.type, pa.types
    if frequency := _period(field):
        storage = pa.chunked_array([getattr(c, "storage", c) for c in values.chunks], pa.int64())
        ordinals = storage.fill_null(pd.NaT.value).to_numpy()
        return _times(pd.PeriodIndex.from_ordinals(ordinals, freq=frequency).to_timestamp())
    if types.is_dictionary(kind) and values.num_chunks:
        parts = [_decoded(chunk, field) for chunk in values.chunks]
        return pd.concat(parts).array if parts[0].dtype.kind == "M" else np.concatenate(parts)
    if types.is_date(kind):
        values = values.cast(pa.timestamp("ms"))
    if types.is_timestamp(values.type):
        return _times(pd.DatetimeIndex(values.to_pandas()))
    if types.is_float64(kind):
        return values.to_numpy()
    if types.is_floating(kind) or types.is_decimal(kind):
        # By way of text, a single-precision 46310.3 does not become 46310.30078125.
        return values.cast(pa.string()).cast(pa.float64()).to_numpy()
    if types.is_integer(kind):
        if not values.null_count:
            return values.to_numpy()
        return np.array([cell_text(value) for value in values.to_pylist()], dtype=object)
    if types.is_nested(kind) or types.is_fixed_size_binary(kind):
        return np.full(len(values), "", dtype=object)
    try:
        text = pc.utf8_slice_codeunits(values.cast(pa.large_string()), 0, _LONGEST_TEXT)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # neither a price nor a time
        return np.full(len(values), "", dtype=object)
    return pc.utf8_trim_whitespace(text).fill_null("").to_numpy()


def _decoded(chunk: pa.DictionaryArray, field: pa.Field) -> pd.Series:
    """Convert each distinct value once."""
    known = [chunk.dictionary, pa.nulls(1, chunk.dictionary.type)]
    at = chunk.indices.cast(pa.int64()).fill_null(len(chunk.dictionary)).to_numpy()
    return _series(pa.chunked_array(known), field).iloc[at]


def _times(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Keep the years that written dates may have, to the microsecond."""
    plain = times.tz_convert(None) if times.tz else times
    years = plain.to_numpy().astype("datetime64[Y]").astype(np.int64) + 1970
    return times.where((years >= 1700) & (years <= 2200)).as_unit("us")


def _period(field: pa.Field) -> str | None:
    """The frequency of pandas' periods, whether or not pandas has registered their type."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return str(field.type.freq)
    if (field.metadata or {}).get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(field.metadata[b"ARROW:extension:metadata"])["freq"])
    return None
