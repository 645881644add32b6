"""The disk cache of kernels: one checksummed file for each kernel, signature and processor.

A file that cannot be read is compiled again, and one that cannot be written is done without. There is no index, so
processes may fill one cache side by side.
"""

import hashlib
import logging
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from .digest import digest

_CHECKSUM_BYTES = 32
_log = logging.getLogger("rebatch.kernels")


class KernelCache(FunctionCache):
    """One kernel's cache, in the folder that numba chooses."""

    has_failed: ClassVar[bool] = False
    """Whether this process has compiled a kernel that it could not save."""

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher = dispatcher

    def path_of(self, sig: Any) -> Path:
        # The digest is taken at first use, when callees further down the kernel's module exist.
        function, processor = self._dispatcher.py_func, self._dispatcher.targetctx.codegen().magic_tuple()
        key = digest(self._dispatcher), sys.version_info[:2], numba.__version__, processor, sig, *_tuple_classes(sig)
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        return Path(self.cache_path, f"{name}.{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.nbc")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            stored = self.path_of(sig).read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() != checksum:  # damaged machine code would crash the process
                raise ValueError("its file is damaged")
            target_context.refresh()
            return self._impl.rebuild(target_context, pickle.loads(payload))
        except FileNotFoundError:
            return None
        except Exception as fault:
            _log.info("Kernel %s will be compiled again: %s", self._dispatcher.__name__, fault)
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            if self._impl.check_cachable(data):
                payload = dumps(self._impl.reduce(data))
                _write_whole(self.path_of(sig), hashlib.sha256(payload).digest() + payload)
        except Exception as fault:
            if not KernelCache.has_failed:
                _log.warning("Compiled kernels cannot be cached, so the next start will compile them again: %s", fault)
            KernelCache.has_failed = True


def _tuple_classes(types: Any) -> Iterator[str]:
    """numba names a named tuple by its class's name and its types, and would miss two fields that changed places."""
    for kind in types:
        if hasattr(kind, "instance_class"):
            yield f"{kind.instance_class!r}{kind.instance_class._fields}"
            yield from _tuple_classes(kind)


def _write_whole(path: Path, content: bytes) -> None:
    partial = path.with_suffix(f".{uuid.uuid4().hex[:12]}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()
