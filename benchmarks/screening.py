"""Screening: the rate on real dyes, two workers beside one, and a library ten times as long."""

import argparse
import csv
import subprocess
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

import ase.db

#: Run in a fresh process, so that the peak memory is the driver's own. The dyes get the defaults.
#: The other runs measure the driver, which shows most beside quick molecules.
RUN = """
import sys, time
from ase_mosf.screening import screen
start = time.perf_counter()
quick = {} if "dyes" in sys.argv[1].rpartition("/")[2] else {"method": "INDO/S", "optimize": "none"}
screen(sys.argv[1], sys.argv[2], workers=int(sys.argv[3]), **quick)
peak = next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1]
print(time.perf_counter() - start, int(peak) / 1000)
"""


def run(folder, name, smiles, workers):
    """Seconds, and the driver's peak memory in MB."""
    library = folder / f"{name}.smi"
    library.write_text("".join(f"{text} {name}-{k}\n" for k, text in enumerate(smiles)))
    command = [sys.executable, "-c", RUN, library, folder / f"{name}.db", str(workers)]
    return map(float, subprocess.check_output(command).split())


def dyes(folder, smiles):
    seconds, _ = run(folder, "dyes", smiles, workers=2)
    failed = list(ase.db.connect(folder / "dyes.db").select(status="failed"))
    print(
        f"{len(smiles)} dyes, {len(failed)} failed: {len(smiles) / seconds * 1800:.0f} a core-hour"
    )
    for row in failed:
        print(f"  {row.smiles}: {row.error}")
    (one, _), (two, _) = (run(folder, f"some{n}", smiles[::-8], workers=n) for n in (1, 2))
    print(f"Every eighth dye: two workers have {one / two:.2f} times the rate of one", flush=True)


def long_libraries(folder):
    print("| Molecules | ms for each | ms to resume, for each | Driver's memory, MB |")
    for count in (1000, 10000):
        smiles = list(islice(cycle(["C=O", "CO", "C#N", "C=C", "NC=O"]), count))
        (first, memory), (again, _) = (run(folder, f"small{count}", smiles, 2) for _ in range(2))
        print(
            f"| {count} | {1000 * first / count:.1f} | {1000 * again / count:.3f} | {memory:.0f} |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path, help="CSV file with a column of SMILES")
    parser.add_argument("--keep", type=Path, help="an empty folder in which to keep the databases")
    args = parser.parse_args()
    with args.table.open() as file, tempfile.TemporaryDirectory() as scratch:
        dyes(
            args.keep or Path(scratch),
            list(dict.fromkeys(row["smiles"] for row in csv.DictReader(file))),
        )
        long_libraries(args.keep or Path(scratch))
