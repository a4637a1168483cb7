"""Workers that start badly, lack memory or differ from the driver; and a scheduler that is lost."""

import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import ase.db
import psutil
import pytest
from ase.build import molecule

from ase_mosf.formats.structures.entry import Entry
from ase_mosf.job import resources
from ase_mosf.screening import driver, worker
from ase_mosf.screening.installation import Installation
from ase_mosf.screening.settings import ScreeningSettings
from helpers import ROOT

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Cluster:
    """A scheduler on this machine, and the processes that talk to it."""

    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.address, self.processes = f"tcp://127.0.0.1:{port}", []
        self.scheduler = self.start("dask", "scheduler", "--port", str(port), *LOCAL)

    def start(self, *command, path=ROOT, stderr=subprocess.DEVNULL):
        environment = os.environ | {"PYTHONPATH": f"{path}{os.pathsep}{ROOT}"}
        process = psutil.Popen(
            [sys.executable, "-m", *command], env=environment, stderr=stderr, text=True
        )
        self.processes.append(process)
        return process

    def add_worker(self, path=ROOT):
        self.start("dask", "worker", self.address, "--nthreads=1", "--no-nanny", *LOCAL, path=path)

    def screen(self):
        Path("a.smi").write_text("".join(f"C=CC=O {k}\n" for k in range(5000)))
        command = ["screen", "a.smi", "--db", "results.db", "--scheduler", self.address]
        return self.start("ase_mosf", *command, stderr=subprocess.PIPE)


@pytest.fixture
def cluster():
    cluster = Cluster()
    yield cluster
    for process in cluster.processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
        process.communicate()


def wait_for_a_row():
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        with (
            suppress(sqlite3.OperationalError),
            closing(sqlite3.connect("file:results.db?mode=ro", uri=True)) as connection,
        ):
            if connection.execute("SELECT id FROM systems").fetchone():
                return
        time.sleep(0.05)
    pytest.fail("No row was stored.")


def last_words(run):
    choice, line, *others = run.communicate(timeout=120)[1].splitlines()
    assert "A SMILES gets" in choice
    assert not others, "\n".join([line, *others])
    assert run.returncode == 2
    assert ase.db.connect("results.db").count(status="failed") == 0
    return line


def shadowing(package, source):
    """A folder for the search path, in which a package is replaced."""
    (folder := Path("shadow", package)).mkdir(parents=True)
    (folder / "__init__.py").write_text(source)
    return folder.parent.resolve()


def test_a_worker_of_another_version_that_joins_later(cluster):
    cluster.add_worker()
    run = cluster.screen()
    wait_for_a_row()
    cluster.add_worker(shadowing("ase_mosf", "__version__ = '0.0.1'"))
    assert "has ase-mosf 0.0.1, not" in last_words(run)


def test_a_worker_without_rdkit(cluster):
    cluster.add_worker(shadowing("rdkit", "raise ImportError"))
    assert "lacks RDKit" in last_words(cluster.screen())


def test_a_lost_scheduler(cluster):
    cluster.add_worker()
    run = cluster.screen()
    wait_for_a_row()
    cluster.scheduler.kill()
    assert f"scheduler at {cluster.address} is gone" in last_words(run)


def test_other_parameters_under_the_same_version(monkeypatch):
    needed = Installation.current(needs_d3=False)
    assert needed.shortfall() is None
    assert "not 7.0" in replace(needed, version="7.0").shortfall()
    shutil.copytree(ROOT / "ase_mosf", "other/ase_mosf")
    file = Path("other/ase_mosf/engine/parameters/solvents.toml")
    file.write_text(file.read_text().replace("epsilon = 1", "epsilon = 2"))
    monkeypatch.setattr(sys, "path", [str(Path("other").resolve()), *sys.path])
    with closing(worker.Worker()) as other:
        assert "other parameters" in other.call(None, needed.shortfall)


def test_a_third_start_counts_and_a_fourth_is_not_made(monkeypatch):
    def failing(times):
        Path("starts").write_text("")
        count = "file = open('starts', 'a'); file.write('x'); file.flush()"
        return f"{count}; file.tell() > {times} or exit(); {start}"

    start = worker.START
    monkeypatch.setattr(worker, "START", failing(2))
    with closing(worker.Worker()) as lucky:
        assert lucky.call(None, abs, -7) == 7
    monkeypatch.setattr(worker, "START", failing(3))
    with pytest.raises(OSError, match="could not be started"):
        worker.Worker().call(None, abs, -7)
    assert Path("starts").read_text() == "xxx"


@pytest.mark.parametrize(("cores", "memory", "count"), [(3, 1e11, 3), (64, 2e9, 4), (8, 1e8, 1)])
def test_cores_and_memory_decide_the_number_of_workers(cores, memory, count, monkeypatch):
    monkeypatch.setattr(resources, "cores", lambda: cores)
    monkeypatch.setattr(resources, "shared_memory", lambda: memory)
    assert driver._default_workers() == count


def test_a_molecule_beyond_its_workers_share_fails_alone():
    assert 1.5e9 < worker.share_of(8e9, workers=4) < 2e9
    settings = ScreeningSettings.parse({}, None, None, 10, 0, solvent_column=False)
    with closing(worker.Worker(memory=1e6)) as small:
        large, little = (
            small.compute(Entry(name, "atoms", molecule(name)), settings, timeout=None)
            for name in ("C60", "H2")
        )
    assert "Use fewer workers" in large.error
    assert little.error is None
