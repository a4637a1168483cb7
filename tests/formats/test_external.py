"""Reading MOPAC's EXTERNAL files."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ase_mosf.engine.core.errors import InputError
from ase_mosf.formats import read_external
from ase_mosf.options.vocabulary import KINDS

TEXT = """* for one reaction
USS N -50.9
uss HP -1.05D1

BETSP\tH\tO\t-18.6
BETSP O H -3
PMODS 1 2.48
S6 1.38
END
Notes may follow.
"""
EXPECTED = {
    "USS": {"N": -50.9, "Hp": -10.5},
    "BETSP": {"H-O": -18.6, "O-H": -3.0},
    "PMODS": {"1": 2.48},
    "S6": 1.38,
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_becomes_the_option(tmp_path, encoding, newline):
    (tmp_path / "a").write_text(TEXT, encoding, newline=newline)
    assert read_external(tmp_path / "a") == EXPECTED


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("BETSX O H 1", "'BETSX' is not a parameter. Did you mean"),
        ("USS Qq 1", "An atom of USS must be an element"),
        ("USS C", "like 'USS C 1.5'"),
        ("BETSS C -3", "like 'BETSS C H 1.5'"),
        ("USS C abc", "must be a number"),
        ("USS C -50,9", "one number or two"),
        ("ZS C 0", "from 0.05"),
        ("PMODS 9 1.0", "from 1 to 7"),
        ("BETSS H O -17", "line 1 gives BETSS O H as -18"),
    ],
)
def test_errors_name_the_line(tmp_path, line, message):
    (tmp_path / "a").write_text(f"BETSS O H -18\n{line}\n")
    with pytest.raises(InputError, match=f"a, line 2: .*{message}"):
        read_external(tmp_path / "a")


def test_missing_and_empty_files(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        read_external(tmp_path / "a")
    (tmp_path / "a").write_text("END\n")
    with pytest.raises(InputError, match="no parameters"):
        read_external(tmp_path / "a")


names = st.sampled_from(["USS", "betsp", "PMODS", "S6", "END"])
words = st.lists(st.sampled_from(["C", "hp", "1", "-2.5", "1e99", "nan"]), max_size=3)


@given(st.lists(st.tuples(names, words), max_size=3))
def test_any_file_is_refused_or_gives_a_valid_option(tmp_path_factory, lines):
    path = tmp_path_factory.getbasetemp() / "any.par"
    path.write_text("USS O -90\n" + "\n".join(" ".join([name, *rest]) for name, rest in lines))
    try:
        parameters = read_external(path)
    except InputError as error:
        message = str(error)
    else:
        assert (
            KINDS["reaction_parameters"].parse("", json.loads(json.dumps(parameters))) == parameters
        )
        return
    assert "line" in message
