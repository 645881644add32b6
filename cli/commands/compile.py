"""`rebatch compile`: fills the cache of compiled kernels ahead of time."""

import time

from ..terminal import tell


def compile() -> None:
    """Compile every solver now, so that no shop waits for that later.

    Run it when you build an image or upgrade a service. NUMBA_CACHE_DIR says where the result is kept, and
    NUMBA_CPU_NAME=generic makes it fit any processor of this architecture; set both alike when you serve.
    """
    from ...engine.planning import prepare_all

    began = time.perf_counter()
    prepare_all(tell)
    tell(f"All solvers are ready, after {time.perf_counter() - began:.1f} s")
