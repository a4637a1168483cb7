"""MOL, MOL2, PDB and CIF files as people save them, and as accidents leave them."""

import random
import re

import numpy as np
import pytest

from ase_mosf import InputError
from ase_mosf.molecules.from_files import drawings
from chemical_files import CASES, read
from helpers import assert_close

NAMES = [
    "squarate.sdf",
    "squarate_v3000.sdf",
    "naphthalene_noH.sdf",
    "benzene.mol2",
    "squarate.pdb",
    "naphthalene_noH.pdb",
    "acetamide_no_element_column.pdb",
    "cell_good.cif",
]
SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "capitals": str.upper,
    "small letters": str.lower,
    "no last line end": str.rstrip,
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "minus signs": lambda text: re.sub(r"(?<= )-(?=\d)", "\u2212", text),
}
PIECES = [*"0123489-.;'#?é²", "", " ", "\n", "nan", "1e99", "99999", "0.0000", "Zn", "H", "ar", "D"]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("way", SAVED)
def test_the_way_of_saving_changes_nothing(tmp_path, name, way):
    text = (CASES / name).read_text()
    expected, _ = read(tmp_path, name, text)
    atoms, _ = read(tmp_path, name.upper(), SAVED[way](text))
    assert list(atoms.symbols) == list(expected.symbols)
    assert atoms.info.get("charge") == expected.info.get("charge")
    assert_close(atoms.positions, expected.positions, 1e-9)


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = re.split(rng.choice([r"(\s+)", r"(?<=\n)", ""]), text)
        place = rng.randrange(len(pieces))
        pieces[place] = rng.choice([rng.choice(PIECES), rng.choice(PIECES), rng.choice(pieces), ""])
        text = "".join(pieces[: place + 1] if rng.random() < 0.05 else pieces)
    return text


@pytest.mark.parametrize("name", [*NAMES, "stilbene_drawing.mol"])
def test_a_damaged_file_gives_atoms_or_a_message(tmp_path, monkeypatch, capfd, name):
    monkeypatch.setattr(drawings, "build", lambda *_: read(tmp_path, "b.pdb", whole)[0])
    whole, text = (CASES / "squarate.pdb").read_text(), (CASES / name).read_text()
    rng = random.Random(name)
    for _ in range(60):
        try:
            atoms, _ = read(tmp_path, name, damaged(text, rng), 0)
        except InputError as error:
            outcome_is_sound = name in str(error)
        else:
            outcome_is_sound = len(atoms) > 0 and np.isfinite(atoms.positions).all()
        assert outcome_is_sound
    assert capfd.readouterr().err == ""
