"""Seconds to the first schedule, with and without compiled kernels: python benchmarks/startup.py [KIND...]"""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

KINDS = ("line", "ovens", "job-shop", "lots", "plant", "moulding", "heat-treatment")
REBATCH = Path(sys.executable).with_name("rebatch")


def _processor_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def cold_and_warm(kind: str, folder: Path) -> list[float]:
    """Seconds with a cold cache, its processor seconds, and seconds with a warm one."""
    subprocess.run([REBATCH, "init", kind, folder / kind], check=True, capture_output=True)
    command = [REBATCH, "solve", *(folder / kind).glob("*.toml"), *(folder / kind).glob("*.csv")]
    taken = []
    for _ in range(2):
        began, used = perf_counter(), _processor_seconds()
        subprocess.run(command, check=True, capture_output=True, env=os.environ | {"NUMBA_CACHE_DIR": str(folder)})
        taken += [perf_counter() - began, _processor_seconds() - used]
    return taken[:3]


def main() -> None:
    print("| Kind of shop | Cold cache | Its processor time | Warm cache |\n|---|---:|---:|---:|")
    for kind in sys.argv[1:] or KINDS:
        with TemporaryDirectory() as folder:
            cold, processor, warm = cold_and_warm(kind, Path(folder))
        print(f"| `{kind}` | {cold:.1f} s | {processor:.1f} s | {warm:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
