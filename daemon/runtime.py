"""Settings of the interpreter and the allocator for a process that runs nothing but the daemon."""

import ctypes
import gc
import platform
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_KEPT_BYTES, _LARGEST_REUSED_BYTES = 128 * 2**20, 32 * 2**20


def tune_process() -> None:
    """Call it once the modules are imported."""
    # Each call on a socket hands the interpreter to a search's Python parts, for 5 ms by default.
    sys.setswitchinterval(0.0005)
    # A full collection walks every module's objects, and stops all shops while it does.
    gc.freeze()
    # Kernels load after the freeze, and their objects still make one cost 60 ms, so it is also made rare.
    gc.set_threshold(700, 10, 200)
    if platform.libc_ver()[0] == "glibc":
        # Each commit frees its input. Getting those pages back from a virtual machine takes longer than parsing them.
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
        libc.mallopt(_M_MMAP_THRESHOLD, _LARGEST_REUSED_BYTES)
