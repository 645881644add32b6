"""Unpacks fetched record batches in place of aiokafka, within a bound on what they expand to.

Kafka's fetch limits count compressed bytes, and zstd can pack gigabytes into one small fetch.
"""

import mmap
import struct
import time
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import cramjam
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.consumer import fetcher
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import DefaultRecordBatch, _DefaultRecordBatchPy
from aiokafka.record.memory_records import _MemoryRecordsPy

from ..base import UNREADABLE
from .aiokafka_compat import rebind

MAX_INPUT_BATCH_BYTES = 64 * 2**20
_INPUT_FETCH_BYTES, _OUTPUT_FETCH_BYTES = 16 * 2**20, 32 * 2**20
"""What is unpacked of one partition's fetch. The rest is fetched again."""
_RECORD_OVERHEAD = 64

_HEADER, _ATTRIBUTES_AT = _DefaultRecordBatchPy.HEADER_STRUCT, _DefaultRecordBatchPy.ATTRIBUTES_OFFSET
_GZIP, _SNAPPY, _LZ4, _ZSTD, _CODEC_MASK = 1, 2, 3, 4, 7
_MOST_EXPANSION = {0: 1, _GZIP: 1100, _SNAPPY: 24, _LZ4: 260, _ZSTD: 44_000}
_XERIAL_HEADER_BYTES = 16


def unpack_within_bounds(consumer: AIOKafkaConsumer, inputs: tuple[str, ...], max_batch_bytes: int) -> None:
    """A larger batch of an input topic is read as one empty record with the header `UNREADABLE`."""

    def records(place: TopicPartition, batches: _Batches, *more: Any) -> _BoundedRecords:
        is_input = place.topic in inputs
        batches.max_bytes = max_batch_bytes if is_input else None
        return _BoundedRecords(_INPUT_FETCH_BYTES if is_input else _OUTPUT_FETCH_BYTES, place, batches, *more)

    private: Any = consumer
    rebind(private._fetcher, "_proc_fetch_request", MemoryRecords=_Batches, PartitionRecords=records)


class _BoundedRecords(fetcher.PartitionRecords):
    def __init__(self, room: int, *arguments: Any) -> None:
        self._room = room
        super().__init__(*arguments)

    def __next__(self) -> Any:
        if self._room <= 0:
            self._records_iterator = None
            raise StopIteration
        record = super().__next__()
        headers = sum(len(name) + len(content or b"") + _RECORD_OVERHEAD for name, content in record.headers)
        self._room -= record.serialized_key_size + record.serialized_value_size + headers + _RECORD_OVERHEAD
        return record

    def _contains_abort_marker(self, next_batch: Any) -> bool:
        """The log cleaner can leave a marker batch with no record in it, which aiokafka can never read past."""
        marker = next(next_batch, None)
        return marker is not None and ControlRecord.parse(marker.key) == ABORT_MARKER


class _Batches(_MemoryRecordsPy):  # pyright: ignore[reportGeneralTypeIssues]
    max_bytes: int | None = None

    def next_batch(self, *_: Any, **__: Any) -> Any:
        raw = self._next_slice
        batch = super().next_batch()
        is_data = isinstance(batch, DefaultRecordBatch) and not batch.is_control_batch
        return _DataBatch(batch, raw, self.max_bytes) if is_data else batch


class _DataBatch:
    def __init__(self, batch: Any, raw: Any, max_bytes: int | None) -> None:
        self._batch, self._raw, self._max_bytes = batch, raw, max_bytes

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __iter__(self) -> Iterator[Any]:
        raw = self._raw if self._max_bytes is None else _within(self._raw, self._max_bytes)
        if raw is None:
            yield self._stand_in()
            return
        try:
            yield from self._batch if raw is self._raw else DefaultRecordBatch(raw)
        except UnicodeDecodeError:
            # Brokers accept a header name that is not UTF-8. The reader skips the offsets that it has had already.
            slow = _DefaultRecordBatchPy(raw)
            slow._maybe_uncompress()
            slow._buffer = _ForgivingBytes(slow._buffer)
            yield from slow

    def _stand_in(self) -> Any:
        first, last = self._batch.base_offset, self._batch.next_offset - 1
        reason = (
            f"the batch of offsets {first} to {last} expands to more than the limit of {self._max_bytes:,} bytes, so "
            "none of its events was read; lower the producer's batch.size, and send them again"
        )
        blank = {"key": None, "value": None, "checksum": None, "timestamp_type": 0}
        return SimpleNamespace(
            offset=last, timestamp=time.time() * 1000, headers=[(UNREADABLE, reason.encode())], **blank
        )


class _ForgivingBytes(bytearray):
    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return _ForgivingBytes(item) if isinstance(index, slice) else item

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


def _within(raw: Any, max_bytes: int) -> Any:
    """The batch as it is or decompressed, or None if it expands to more than `max_bytes`."""
    header, payload = _HEADER.unpack_from(raw), raw[_HEADER.size :]
    attributes, room = header[5], max_bytes - _RECORD_OVERHEAD * header[-1]
    codec = attributes & _CODEC_MASK
    if len(payload) * _MOST_EXPANSION.get(codec, 1) <= room:
        return raw
    if codec not in (_GZIP, _LZ4, _ZSTD) or room <= 0:
        return raw if codec == _SNAPPY and _snappy_size(payload) <= room else None
    library: Any = {_GZIP: cramjam.gzip, _LZ4: cramjam.lz4, _ZSTD: cramjam.zstd}[codec]
    plain = memoryview(mmap.mmap(-1, _HEADER.size + room))  # pages that are never written take no memory
    try:
        written = library.decompress_into(bytes(payload), plain[_HEADER.size :])
    except cramjam.DecompressionError:
        return None
    plain[: _HEADER.size] = raw[: _HEADER.size]
    struct.pack_into(">h", plain, _ATTRIBUTES_AT, attributes & ~_CODEC_MASK)
    return plain[: _HEADER.size + written]


def _snappy_size(payload: Any) -> int:
    """Java's client frames snappy as blocks with a length each, and librdkafka does not."""
    if payload[:8] != b"\x82SNAPPY\0":
        return cramjam.snappy.decompress_raw_len(bytes(payload))
    size, at = 0, _XERIAL_HEADER_BYTES
    while at < len(payload):
        end = at + 4 + struct.unpack_from(">I", payload, at)[0]
        size, at = size + cramjam.snappy.decompress_raw_len(bytes(payload[at + 4 : end])), end
    return size
