"""`mosf DECK`: which file is read, which is written, and that nothing is lost."""

import io
import shutil
import subprocess
import sys

import pytest

from ase_mosf.cli import main
from decks import WATER, deck
from helpers import ROOT

GOOD = deck("INDO/S", WATER)


@pytest.fixture
def mosf(capsys, tmp_path, monkeypatch):
    """Run the command in a folder that holds job.mos."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.mos").write_text(GOOD)

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        return main(arguments), *capsys.readouterr()

    return run


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("file", "argument", "report"),
    [
        ("a.mos", "a", "a.oms"),
        ("a.mos", "a.mos", "a.oms"),
        ("a.dat", "a.dat", "a.oms"),
        ("a.v2.mos", "a.v2", "a.v2.oms"),
        ("job", "job", "job.oms"),
        ("run.mos", "run", "run.oms"),
        ("folder.mos", "folder", "folder.oms"),
        ("folder/水 1.mos", "folder/水 1", "folder/水 1.oms"),
    ],
)
def test_names(mosf, tmp_path, file, argument, report):
    (tmp_path / "folder").mkdir()
    (tmp_path / file).write_text(GOOD.replace("A title", "The right one"))
    assert mosf(argument) == (0, "", "")
    assert "The right one" in (tmp_path / report).read_text(encoding="utf-8")


def test_standard_input(mosf, tmp_path):
    status, out, err = mosf(stdin=GOOD)
    assert (status, err, list(contents(tmp_path))) == (0, "", ["job.mos"])
    mosf("job")
    assert out == (tmp_path / "job.oms").read_text().replace("job.mos", "standard input")


def test_warnings_name_the_file_and_the_line(mosf, tmp_path):
    (tmp_path / "job.mos").write_text(deck("INDO/S\nDon2", WATER))
    status, _, err = mosf("job", "other")
    assert status == 0
    assert "Only the first deck" in err
    assert "mosf: warning: job.mos, line 2: Don2: " in err


@pytest.mark.parametrize(
    ("keywords", "status", "message"),
    [("Alpah", 2, "line 1: Unknown keyword"), ("SCFCyc=1 HCore", 1, "line 1: SCFCyc=1: The SCF")],
)
def test_a_failed_job_leaves_the_old_report(mosf, tmp_path, keywords, status, message):
    mosf("job")
    (tmp_path / "job.mos").write_text(deck(keywords, WATER))
    before = contents(tmp_path)
    for arguments, name in (["job"], "job.mos"), ([], "standard input"):
        found, out, err = mosf(*arguments, stdin=before["job.mos"])
        assert (found, out, err.count("\n")) == (status, "", 1)
        assert f"mosf: error: {name}, {message}" in err
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("deck.oms", "would overwrite the deck"),
        ("deck.molden", "would overwrite the deck"),
        ("job", "would overwrite the deck"),
        ("blocked", "folder"),
        ("jbo.mos", "no deck 'jbo.mos'. Did you mean 'job.mos'"),
        ("qcshema", "Did you mean 'qcschema'"),
        ("water.xyz", "mosf run water.xyz"),
        ("..", "no deck"),
        ("x" * 300, "too long"),
    ],
    ids=lambda value: value[:20],
)
def test_refused_names(mosf, tmp_path, argument, message):
    for name in ("deck.oms", "deck.molden", "blocked.mos", "water.xyz"):
        (tmp_path / name).write_text(deck("WinMOPAC", WATER))
    (tmp_path / "job.oms").symlink_to("job.mos")
    (tmp_path / "blocked.oms").mkdir()
    before = contents(tmp_path)
    status, _, err = mosf(argument)
    assert (status, contents(tmp_path)) == (2, before)
    assert message in err


def test_a_deck_takes_no_flags(mosf, capsys):
    with pytest.raises(SystemExit, match="2"):
        mosf("job", "--method", "CNDO/2")
    assert "from its keywords" in capsys.readouterr().err


@pytest.mark.filterwarnings("default::ase_mosf.MOSFWarning")
def test_run_says_that_it_skips_the_keywords(mosf):
    status, out, err = mosf("run", "job.mos")
    assert (status, "H2O" in out, "Only the atoms and the charge" in err) == (0, True, True)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.mos")), ids=lambda path: path.name)
def test_examples_run_without_warnings(mosf, tmp_path, path):
    shutil.copy(path, tmp_path)
    assert mosf(path.stem) == (0, "", "")
    assert "Transitions" in (tmp_path / f"{path.stem}.oms").read_text()


def test_the_deck_in_the_manual_page_runs_through_a_pipe(tmp_path):
    text = (ROOT / "docs" / "decks.md").read_text(encoding="utf-8").split("```\n")[1]
    command = [sys.executable, "-m", "ase_mosf"]
    done = subprocess.run(command, input=text.encode("utf-16"), cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"Alpha(0;0)" in done.stdout
