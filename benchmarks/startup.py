"""Seconds to the first schedule, with and without compiled kernels: python benchmarks/startup.py [KIND...]"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

KINDS = ("line", "ovens", "job-shop", "lots", "plant")
REBATCH = Path(sys.executable).with_name("rebatch")


def cold_and_warm(kind: str, folder: Path) -> list[float]:
    subprocess.run([REBATCH, "init", kind, folder / kind], check=True, capture_output=True)
    command = [REBATCH, "solve", *(folder / kind).glob("*.toml"), *(folder / kind).glob("*.csv")]
    taken = []
    for _ in range(2):
        began = perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=os.environ | {"NUMBA_CACHE_DIR": str(folder)})
        taken.append(perf_counter() - began)
    return taken


def main() -> None:
    print("| Kind of shop | Cold cache | Warm cache |\n|---|---:|---:|")
    for kind in sys.argv[1:] or KINDS:
        with TemporaryDirectory() as folder:
            cold, warm = cold_and_warm(kind, Path(folder))
        print(f"| `{kind}` | {cold:.1f} s | {warm:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
