"""Whole screening runs with real processes: nothing is lost, and nothing is done twice."""

import csv
import json
import os
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from html.parser import HTMLParser
from pathlib import Path

import ase.db
import psutil
import pytest
from threadpoolctl import threadpool_info

from ase_mosf import InputError
from ase_mosf.cli import main
from ase_mosf.prediction.model import default_model
from ase_mosf.screening import Counts, export, screen
from ase_mosf.screening.worker import Worker
from helpers import ROOT, attached

MOSF = [sys.executable, "-m", "ase_mosf"]
SLOW = "C" * 300  # minutes of conformer search
NAMES = [
    "=1+1",
    "007",
    "<script>alert(1)</script>",
    "Robert'); DROP TABLE systems;--",
    "nan",
    'é"x',
]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def library(*lines):
    with open("library.smi", "w", encoding="utf-8") as file:
        file.write("\n".join(lines))
    return "library.smi"


def many(count):
    return library(*(f"C=CC=CC=O molecule {k}" for k in range(count)))


def rows(path="results.db"):
    return list(ase.db.connect(path).select())


def stored():
    try:
        with closing(sqlite3.connect("file:results.db?mode=ro", uri=True)) as connection:
            return connection.execute("SELECT COUNT(*) FROM systems").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


def stored_after_a_crash():
    """Count in a copy: a kill during a commit leaves a journal that only a writer can roll back."""
    for path in list(Path().glob("results.db*")):
        Path(f"copy_of_{path}").write_bytes(path.read_bytes())
    with closing(sqlite3.connect("copy_of_results.db")) as connection:
        return connection.execute("SELECT COUNT(*) FROM systems").fetchone()[0]


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def assert_complete(count):
    assert sorted(row.name for row in rows() if row.status == "ok") == sorted(
        f"molecule {k}" for k in range(count)
    )
    assert stored() == count
    with closing(sqlite3.connect("results.db")) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    smiles = ["C=CC=O", "c1ccccc1N", "C1CC", "C[Te]C", "CC=O", "CC=O"]
    (folder / "a.smi").write_text(
        "\n".join(map(" ".join, zip(smiles, NAMES, strict=True))), "utf-8"
    )
    assert screen(folder / "a.smi", folder / "a.db", workers=1, nstates=5) == Counts(4, 2, 0)
    return folder / "a.db"


def test_rows(finished):
    found = {row.name: row for row in rows(finished)}
    assert sorted(found) == sorted(NAMES)
    assert [found[name].status for name in NAMES] == ["ok", "ok", "failed", "failed", "ok", "ok"]
    assert "no parameters for Te" in found[NAMES[3]].error
    row = ase.db.connect(finished).get(name="007")
    atoms = attached(row.toatoms(), **row.calculator_parameters)
    assert row.energy == pytest.approx(atoms.get_potential_energy())
    atoms.calc.set(solvent=default_model().average_solvent)
    energies = atoms.calc.get_excitations().energies
    assert row.data["excitation_energies"] == pytest.approx(energies, abs=1e-4)
    assert (row.format_version, row.data["settings"]["options"]["nstates"]) == (1, 5)
    # Of these molecules, only aniline absorbs strongly beyond 230 nm.
    strong = ase.db.connect(finished).select("lambda_max_nm>230,oscillator_strength>0.02")
    assert [r.name for r in strong] == ["007"]


def test_only_new_work_is_done():
    source = library("C methane", "C methane", "C1 bad")
    assert screen(source, "results.db", workers=1) == Counts(2, 1, 0)
    first = {row.unique_id: row.mtime for row in rows()}
    source = library("O water", "C1 bad", "C methane", "C methane")
    assert screen(source, "results.db", workers=1, nstates=10, timeout=50) == Counts(3, 1, 3)
    assert first.items() <= {row.unique_id: row.mtime for row in rows()}.items()
    assert screen(source, "results.db", workers=1, nstates=3) == Counts(3, 1, 0)
    assert len(rows()) == 8
    assert len({row.settings for row in rows()}) == 2


@pytest.mark.slow
def test_a_timeout_fails_one_row_and_a_retry_replaces_it():
    source = library(f"{'c1ccc(cc1)' * 12} slow", "O water")
    assert screen(source, "results.db", workers=1, timeout=0.05).failed >= 1
    assert "timed out after 0.05 s" in rows()[0].error
    assert screen(source, "results.db", workers=1).skipped == 2
    counts = screen(source, "results.db", workers=1, retry_failed=True)
    assert (counts.ok, counts.failed) == (2, 0)
    assert [(row.name, row.status, row.get("error")) for row in rows()] == [
        ("slow", "ok", None),
        ("water", "ok", None),
    ]


@pytest.mark.slow
def test_a_killed_worker_fails_one_row():
    def kill():
        wait_until(stored)
        for child in psutil.Process().children():
            if "serve()" in " ".join(child.cmdline()):
                child.kill()

    killer = threading.Thread(target=kill)
    killer.start()
    counts = screen(library("O first", f"{SLOW} victim", "N last"), "results.db", workers=1)
    killer.join()
    assert counts == Counts(2, 1, 0)
    assert "worker died" in ase.db.connect("results.db").get(name="victim").error


def test_workers_have_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    worker = Worker()
    assert {pool["num_threads"] for pool in worker.call(None, threadpool_info)} == {1}
    worker.close()


@pytest.mark.slow
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_run_resumes(number, status):
    command = [*MOSF, "screen", many(60), "--db", "results.db", "--workers", "2"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell may ignore it
    ) as run:
        wait_until(lambda: stored() >= 3)
        children = psutil.Process(run.pid).children()
        run.send_signal(number)
        assert "Traceback" not in run.communicate()[1]  # ends when the workers have gone too
    assert (run.returncode, len(children)) == (status, 2)
    before = stored_after_a_crash()
    assert before < 60
    assert screen("library.smi", "results.db", workers=2) == Counts(60, 0, before)
    assert_complete(60)


@pytest.mark.slow
def test_two_runs_share_a_database():
    command = [*MOSF, "screen", many(30), "--db", "results.db", "--workers", "1"]
    runs = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    assert_complete(30)


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [[*dask, "scheduler", "--port", str(port), *local]]
    commands += [
        [*dask, "worker", address, "--nthreads", "1", *local, *more]
        for more in ([], ["--no-nanny"])
    ]
    cluster = [psutil.Popen(command, stderr=subprocess.DEVNULL) for command in commands]
    try:
        command = [*MOSF, "screen", many(80), "--db", "results.db", "--scheduler", address]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
            wait_until(lambda: stored() >= 2 and cluster[2].children())
            cluster[2].kill()
            assert stored() < 80
            assert run.communicate(timeout=120)[0].startswith("80 ok, 0 failed")
        assert_complete(80)
    finally:
        for process in [
            p for root in cluster if root.poll() is None for p in (*root.children(True), root)
        ]:
            process.kill()
        psutil.wait_procs(cluster)


def test_exit_status_and_counts(capsys):
    arguments = [
        "--db",
        "results.db",
        "--workers",
        "1",
        "--properties",
        "excitations",
        '{"name": "polarizability", "omega": 1}',
    ]
    assert main(["screen", library("O water"), *arguments]) == 0
    assert main(["screen", library("O water", "X"), *arguments]) == 1
    assert capsys.readouterr().out.splitlines()[1] == "1 ok, 1 failed (1 from earlier runs)"
    assert rows()[0].data["tensors"][0]["omega"] == 1
    assert main(["screen", "missing.smi", *arguments]) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"nstate": 1}, "Did you mean"),
        ({"solvent_model": "B"}, "no effect"),
        ({"optimize": "INDO/S"}, "never meant"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "Give one"),
        ({"timeout": -1}, "timeout must be"),
        ({"spin": "triplet", "properties": ["polarizability"]}, "singlet"),
        ({"db": "results.sqlite"}, "end in .db"),
        ({"db": "nowhere/results.db"}, "no place"),
    ],
)
def test_bad_arguments_are_fatal_and_create_nothing(arguments, message):
    with pytest.raises(InputError, match=message):
        screen(**{"library": library("O"), "db": "results.db"} | arguments)
    assert os.listdir() == ["library.smi"]


def test_other_files_are_left_alone():
    with open("notes.db", "w") as file:
        file.write("These are somebody's notes. " * 10)
    with pytest.raises(OSError, match=r"notes\.db"):
        screen(library("O"), "notes.db")
    assert os.path.getsize("notes.db") == 280
    ase.db.connect("newer.db").write(ase.Atoms(), format_version=99)
    with pytest.raises(InputError, match="newer"):
        screen(library("O"), "newer.db")
    with pytest.raises(InputError, match="library itself"):
        screen("newer.db", "newer.db")


def test_a_database_of_format_1_opens_and_resumes():
    """The file was written by the first release of that format. Never write it again."""
    with closing(sqlite3.connect("results.db")) as connection:
        connection.executescript((ROOT / "tests/data/screening_format_1.sql").read_text())
    source = library("C=O formaldehyde", "C1 007")
    assert screen(source, "results.db", method="CNDO/S", nstates=2) == Counts(1, 1, 2)
    assert export("results.db", "results.html") == 2
    assert rows()[0].data["polarizability"].shape == (3, 3)


def test_an_export_is_ranked(finished):
    def maxima(*flags):
        assert main(["export", str(finished), "table.csv", "--sort", "lambda_max_nm", *flags]) == 0
        with open("table.csv", encoding="utf-8-sig", newline="") as file:
            return [float(row["lambda_max_nm"] or 0) for row in csv.DictReader(file)]

    stored = sorted(row.lambda_max_nm for row in rows(finished) if row.status == "ok")
    assert maxima() == pytest.approx([*stored, 0, 0])
    assert maxima("--descending") == pytest.approx([*stored[::-1], 0, 0])
    assert maxima("--descending", "--limit", "1") == pytest.approx(stored[-1:])
    with pytest.raises(InputError, match="Did you mean 'lambda_max_nm'"):
        export(finished, "table.csv", sort="lambda_max")
    with pytest.raises(InputError, match="needs a key"):
        export(finished, "table.csv", descending=True)


def test_csv_keeps_names_as_text(finished):
    assert main(["export", str(finished), "table.csv"]) == 0
    with open("table.csv", encoding="utf-8-sig", newline="") as file:
        table = list(csv.DictReader(file))
    assert [row["name"] for row in table] == ["'=1+1", *NAMES[1:]]
    assert float(table[0]["lambda_max_nm"]) == pytest.approx(rows(finished)[0].lambda_max_nm)
    assert export(finished, "table.csv", select="status=failed") == 2
    assert export(finished, "table.csv", limit=1) == 1
    with pytest.raises(InputError, match="query"):
        export(finished, "table.csv", select="name>>")


@pytest.mark.parametrize("readable_smiles", [True, False])
def test_the_page_is_self_contained_and_escaped(finished, readable_smiles, monkeypatch):
    if not readable_smiles:
        monkeypatch.setattr("rdkit.Chem.MolFromSmiles", lambda _: None)  # the geometry is drawn
    export(finished, "page.html")
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.extend([tag, *dict(attributes)])
    parser.handle_data = texts.append
    with open("page.html", encoding="utf-8") as file:
        parser.feed(file.read())
    (stored,) = re.findall(r"const packedRows = \[\n(.*),\n\]", "".join(texts), re.DOTALL)
    stored = json.loads(f"[{stored}]")
    assert [name for name, *_ in stored] == NAMES
    assert [bool(drawing[0]) for *_, drawing, _, _ in stored].count(True) >= 4
    assert tags.count("script") == 1
    assert not {"src", "href", "link"} & set(tags)
