"""Files without end are refused within a small memory, and honest ones of any size are read."""

import bz2
import gzip
import lzma
import subprocess
import sys

import pytest

from ase_mosf import InputError
from ase_mosf.formats import text, unpacking
from ase_mosf.formats.text import Line, collected, numbered_lines, read_lines, streamed_lines

#: Reads each file with 250 MB more than the imports take, and prints the message.
CAPPED = """
import resource, sys
from pathlib import Path
import ase.db, ase.io
from ase_mosf import InputError
from ase_mosf.formats import read_external
from ase_mosf.formats.structures.reader import entries
from ase_mosf.cli.deck import run

used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 250_000_000,) * 2)
readers = {".par": read_external, ".mos": lambda path: run([str(path)], [])}
for path in map(Path, sys.argv[1:]):
    try:
        readers.get(path.suffix, lambda path: list(entries(path)))(path)
        print("read")
    except InputError as error:
        print(error)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_endless_files_under_a_cap_on_memory(tmp_path):
    megabyte = 1_000_000
    gigabytes = gzip.compress(b"C" * megabyte) * 2000  # members follow one another
    expected = {
        "line.smi.gz": (gigabytes, "expands more than 250 times"),
        "rows.smi.gz": (gzip.compress(b"C\n" * megabyte) * 1000, "expands"),
        "line.csv.bz2": (bz2.compress(b"C" * megabyte) * 2000, "expands"),
        "line.xyz.xz": (lzma.compress(b"C" * megabyte, preset=0) * 2000, "expands"),
        "left_to_ase.gen.gz": (gigabytes, "expands"),
        "left_to_ase.json.gz": (gigabytes, "expands"),
        "packed.par": (gigabytes, "expands"),
        "line.smi": (b"C" * 3 * megabyte, "line 1: The line is longer than the limit of 1,000,000"),
        "lines.par": (b"\n" * 3 * megabyte, "more than the limit of 500,000 lines"),
        "atoms.xyz": (b"900000000\n\nH 0 0 0\n", "more than the limit of 100,000"),
        "cell.xyz": (b"1\n\nH 0 0 0\n" + b"VEC1 9 0 0\n" * 9, "line 7: Line 1 announces"),
        "large.mos": (b"", "larger than the limit of 32 MB"),
    }
    for name, (content, _) in expected.items():
        (tmp_path / name).write_bytes(content)
    with (tmp_path / "large.mos").open("wb") as file:
        file.truncate(1000 * megabyte)  # a hole, which takes no space
    paths = [str(tmp_path / name) for name in expected]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, timeout=120
    )
    assert done.stderr == ""
    for (_, message), printed in zip(expected.values(), done.stdout.splitlines(), strict=True):
        assert message in printed


def test_a_stream_outlasts_the_limits_of_a_whole_file(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_LINES", 100)
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    monkeypatch.setattr(unpacking, "ANY_EXPANSION_UP_TO", 1000)
    path = tmp_path / "a.smi.gz"
    path.write_bytes(gzip.compress("".join(f"CCO dye{k}\n\n" for k in range(5000)).encode()))
    assert sum(map(bool, streamed_lines(path))) == 5000
    with pytest.raises(InputError, match="larger than the limit"):
        read_lines(path)
    with pytest.raises(InputError, match="line 1: The record that begins here"):
        collected(streamed_lines(path))
    path.write_text("\n" * 101)
    with pytest.raises(InputError, match=r"line 101: .* are blank"):
        list(streamed_lines(path))


@pytest.mark.parametrize("end", ["\n", "\r\n", ""])
def test_the_longest_line(tmp_path, end):
    path, longest = tmp_path / "a.txt", "C" * 1_000_000
    path.write_text(longest + end, newline="")
    assert list(streamed_lines(path)) == read_lines(path) == [Line(1, longest)]
    path.write_text(longest + "C" + end, newline="")
    for read in (lambda: list(streamed_lines(path)), lambda: numbered_lines(path.read_text())):
        with pytest.raises(InputError, match="line 1: The line is longer"):
            read()
