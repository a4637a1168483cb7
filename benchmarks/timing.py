"""What the benchmarks share: arguments, clocks, and running OpenMOPAC. All on one thread."""

import argparse
import os
import resource
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that the limit reaches it)
from ase.io import read
from threadpoolctl import threadpool_limits

threadpool_limits(1)


def parser(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("molecules", type=Path, help="folder of XYZ files")
    return parser


def molecules(folder):
    """The structures in a folder, by their number of atoms."""
    return dict(sorted(((len(a), a) for a in map(read, folder.glob("*.xyz"))), key=lambda p: p[0]))


def best(*measurements, seconds=4.0):
    """The least result of each measurement. They take turns, for a few seconds or once."""
    start, rounds = time.perf_counter(), []
    while not rounds or time.perf_counter() - start < seconds:
        rounds.append([measure() for measure in measurements])
    return [min(times) for times in zip(*rounds, strict=True)]


def cpu_time(function, *arguments, **keywords):
    start = time.process_time()
    function(*arguments, **keywords)
    return time.process_time() - start


def mopac(atoms, keywords, expect):
    """CPU seconds and output of one OpenMOPAC run, which must print `expect`."""
    if not shutil.which("mopac"):
        raise SystemExit("This needs OpenMOPAC: apt-get install mopac libopenblas0-pthread")
    with tempfile.TemporaryDirectory() as folder:
        lines = [f"{a.symbol} {a.x:.6f} {a.y:.6f} {a.z:.6f}" for a in atoms]
        Path(folder, "job.mop").write_text("\n".join([keywords, "", "", *lines, ""]))
        threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(
            ["mopac", "job.mop"],
            cwd=folder,
            env=os.environ | threads,
            check=True,
            capture_output=True,
        )
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        output = Path(folder, "job.out").read_text()
    if expect not in output:
        raise SystemExit(f"OpenMOPAC did not finish:\n{output[-1000:]}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output
