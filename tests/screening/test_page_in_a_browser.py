"""The exported page, in Chromium. A script is appended that acts as a user and reports."""

import csv
import html
import json
import os
import re
import shutil
import subprocess

import ase.db
import pytest
from ase import Atoms

from ase_mosf.formats.formulas import hill_formula
from ase_mosf.screening import export, screen

BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --virtual-time-budget=5000 --dump-dom""".split()
HOSTILE = "</script><img src=x onerror=document.title='run'>"
LIBRARY = f"""smiles,name,solvent,{HOSTILE}
CCN(CC)c1ccc2c(C)cc(=O)oc2c1,coumarin,ethanol,=1+1
F[B-]1(F)n2cccc2C=C2C=CC=[N+]12,bodipy,toluene,{HOSTILE}
Nc1ccc(cc1)N(=O)=O.O,{HOSTILE},methanol,-7
C(C,broken,,
"""
CROWDED = [
    "CC1=CC(C)=[N+]2C1=C(c1c(F)c(F)c(F)c(F)c1F)c1c(C)cc(/C=C/c3ccc(N(C)C)cc3)n1[B-]2(F)F",
    "Nc1ccc(-c2c3nc(c(-c4ccc(N)cc4)c4ccc([nH]4)c(-c4ccc(N)cc4)c4nc(cc5ccc2[nH]5)C=C4)C=C3)cc1",
    "FC(F)(F)C(F)(F)C(F)(F)c1c([N+](=O)[O-])c(S(=O)(=O)[O-])c([N+](=O)[O-])c([NH3+])c1N",
]
USER = """<script>{
const names = () => [...document.querySelectorAll("tbody b")].map(name => name.textContent);
const type = (label, text) => {
  const input = document.querySelector(`[aria-label="${label}"]`);
  input.value = text;
  input.dispatchEvent(new Event(input.localName === "select" ? "change" : "input"));
  return names();
};
const click = title => {
  [...document.querySelectorAll("button")].find(button => button.textContent === title).click();
  return names();
};
const pictures = () => [...document.querySelectorAll("tbody tr")].map(row => ({
  cells: [...row.cells].map(cell => cell.innerText),
  curves: [...row.querySelectorAll("polygon")].map(c => [...c.points].map(p => [p.x, p.y])),
  dots: [...row.querySelectorAll("circle")].map(d => [d.cx.baseVal.value, d.cy.baseVal.value]),
  ticks: [...row.cells[2].querySelectorAll("text")].map(t => [t.x.baseVal[0].value, +t.innerHTML]),
  swatches: [...row.querySelectorAll(".swatch")].map(swatch => swatch.title),
  bonds: row.querySelector(".bonds")?.getTotalLength(),
}));
const all = selector => [...document.querySelectorAll(selector)];
const overflow = () => document.documentElement.scrollWidth - document.documentElement.clientWidth;
const overlaps = svg => {
  const boxes = [...svg.querySelectorAll("text")].map(text => text.getBoundingClientRect());
  const meet = (a, b) => a.left < b.right && b.left < a.right
    && a.top < b.bottom && b.top < a.bottom;
  return boxes.some((a, k) => boxes.slice(0, k).some(b => meet(a, b)));
};
(async () => {
  const report = JSON.stringify(REPORT);
  document.body.innerHTML = "<pre></pre>";
  document.body.firstChild.textContent = report;
})();
}</script>"""

pytestmark = pytest.mark.skipif(not BROWSER, reason="needs Chromium")


def seen(page, report, folder, width=1280, address=""):
    """The value of a JavaScript expression, once the page has loaded."""
    copy = folder / "driven.html"
    copy.write_text(page.read_text().replace("</body>", USER.replace("REPORT", report) + "</body>"))
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [BROWSER, *FLAGS, *as_root, f"--user-data-dir={folder / 'profile'}"]
    command += [f"--window-size={width},800", copy.as_uri() + address]
    output = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search("<body><pre>(.*)</pre>", output)[1]))


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """With predicted rows, a failed one, and one of plain physics that has an offset."""
    folder = tmp_path_factory.mktemp("page")
    (folder / "dyes.csv").write_text(LIBRARY)
    (folder / "plain.smi").write_text("O=c1ccc2ccccc2o1 plain")
    screen(folder / "dyes.csv", folder / "dyes.db", workers=1)
    screen(folder / "plain.smi", folder / "dyes.db", workers=1, method="INDO/SR")
    export(folder / "dyes.db", folder / "dyes.html")
    return folder / "dyes.db"


def test_each_maximum_lies_on_its_curve_at_its_wavelength(database, tmp_path):
    pictures = seen(database.with_suffix(".html"), "pictures()", tmp_path)
    rows = list(ase.db.connect(database).select())
    assert [len(picture["curves"]) for picture in pictures] == [2, 2, 2, 0, 1]
    for row, picture in zip(rows, pictures, strict=True):
        maxima = [row[key] for key in ("lambda_max_nm", "emission_nm") if key in row]
        for nm, (x, y), curve in zip(maxima, picture["dots"], picture["curves"], strict=True):
            (x0, nm0), (x1, nm1) = picture["ticks"][:2]
            assert nm0 + (x - x0) * (nm1 - nm0) / (x1 - x0) == pytest.approx(nm, abs=0.5)
            assert min(height for place, height in curve if abs(place - x) < 2.5) == pytest.approx(
                y, abs=0.1
            )
    coumarin, bodipy, *_ = pictures
    assert (
        f"{rows[0].lambda_max_low_nm:.0f}\N{EN DASH}{rows[0].lambda_max_high_nm:.0f}"
        in coumarin["cells"][3]
    )
    assert (coumarin["swatches"][1], bodipy["swatches"][1]) in (("blue", "green"), ("blue", "cyan"))
    assert coumarin["bonds"] > 200


def test_filters_sorting_and_text_that_stays_text(database, tmp_path):
    steps = """[names(), type("Filter by text", "TOLUENE"), type("Filter by text", ""),
        type("Absorption / nm from", "340"), type("Absorption / nm to", "450"),
        type("Absorption / nm to", ""), click("Absorption / nm"), click("Absorption / nm"),
        [document.title, document.images.length, document.body.innerText.includes("βF²/2")]]"""
    every, text, again, above, between, _, up, down, page = seen(
        database.with_suffix(".html"), steps, tmp_path
    )
    assert every == again == ["coumarin", "bodipy", HOSTILE, "broken", "plain"]
    assert text == ["bodipy"]
    assert (above, between) == (["coumarin", "bodipy", HOSTILE], ["coumarin", HOSTILE])
    assert (up[-1], down[0]) == ("bodipy", "bodipy")
    assert page == ["dyes.db", 0, True]


def repeated(database, count, folder):
    """A page with so many rows of coumarin."""
    export(database, page := folder / "long.html", select="name=coumarin")
    lines = page.read_text().splitlines(keepends=True)
    page.write_text("".join(x * (count if x.startswith('["coumarin"') else 1) for x in lines))
    return page


def test_a_long_table_is_small_and_drawn_in_parts(database, tmp_path):
    page = repeated(database, 10_000, tmp_path)
    assert page.stat().st_size < 8e6
    report = '[names().length, click("Show more").length, all("#count")[0].textContent]'
    assert seen(page, report, tmp_path) == [50, 100, "10000 of 10000 rows"]


@pytest.mark.slow
def test_sorting_starts_at_the_top_and_printing_has_every_row(database, tmp_path):
    steps = """[(scrollTo(0, 3000), scrollY), (click("Name"), scrollY),
        (dispatchEvent(new Event("beforeprint")), names().length)]"""
    scrolled, after, printed = seen(repeated(database, 400, tmp_path), steps, tmp_path)
    assert (scrolled, printed) == (3000, 400)
    assert after < 300


def test_solvents_statuses_and_shown_numbers_filter(database, tmp_path):
    shown = round(ase.db.connect(database).get(name="coumarin").lambda_max_nm)
    steps = f"""[...["ethanol", "MeOH", "ouma", "=1+1", ""].map(w => type("Filter by text", w)),
        ...["failed", "warnings", ""].map(status => type("Filter by status", status)),
        (type("Absorption / nm from", {shown}), type("Absorption / nm to", {shown}))]"""
    ethanol, methanol, part, column, _, failed, warned, _, exact = seen(
        database.with_suffix(".html"), steps, tmp_path
    )
    assert ethanol == part == column == exact == ["coumarin"]
    assert (methanol, failed, warned) == ([HOSTILE], ["broken"], [HOSTILE])


@pytest.mark.slow
def test_a_reload_keeps_the_view(database, tmp_path):
    page = database.with_suffix(".html")
    steps = """[type("Absorption / nm from", "340"), click("Absorption / nm"),
        click("Absorption / nm"), location.hash]"""
    *_, view, address = seen(page, steps, tmp_path)
    assert seen(page, "names()", tmp_path, address=address) == view
    assert (len(view), view[0]) == (3, "bodipy")
    assert len(seen(page, "names()", tmp_path, address="#sort=x&status=y&solvent=z")) == 5


def test_a_smiles_is_copied_and_the_chosen_rows_are_saved(database, tmp_path):
    steps = """await (async () => {
        let copied, saved;
        navigator.clipboard.writeText = async text => copied = text;
        URL.createObjectURL = blob => (saved = blob, "javascript:void 0");
        click("Copy"); type("Absorption / nm from", "340"); click("Save these rows as CSV");
        return [copied, await saved.text()];
    })()"""
    copied, saved = seen(database.with_suffix(".html"), steps, tmp_path)
    coumarin = ase.db.connect(database).get(name="coumarin")
    table = list(csv.DictReader(saved.splitlines()))
    assert copied == table[0]["smiles"] == coumarin.smiles
    assert [row[HOSTILE] for row in table] == ["'=1+1", HOSTILE, "-7"]
    assert float(table[0]["emission_nm"]) == pytest.approx(coumarin.emission_nm, abs=0.01)
    assert table[1]["formula"] == "C9H7BF2N2"


@pytest.mark.parametrize("width", [1280, 900, 500])
def test_nothing_overflows_and_each_number_has_its_heading(database, tmp_path, width):
    steps = """[overflow(), all("tbody td.number").slice(0, 10).map(cell =>
        getComputedStyle(cell, "::before").content.includes(cell.dataset.heading)
        || all("th")[cell.cellIndex].offsetLeft === cell.offsetLeft)]"""
    assert seen(database.with_suffix(".html"), steps, tmp_path, width) == [0, [True] * 10]


def test_labels_do_not_overlap_and_a_drawing_can_be_enlarged(tmp_path):
    database = ase.db.connect(tmp_path / "a.db")
    for similarity, smiles in enumerate(CROWDED):
        database.write(Atoms("H"), name="dye", smiles=smiles, similarity=0.3 + similarity / 5)
    export(tmp_path / "a.db", page := tmp_path / "a.html")
    steps = """[all("tbody svg").map(overlaps), all(".unfamiliar").length,
        (all("tbody svg")[0].onclick(), all("dialog[open] svg")[0].clientWidth)]"""
    overlapping, unfamiliar, width = seen(page, steps, tmp_path)
    assert (overlapping, unfamiliar) == ([False] * len(CROWDED), 1)
    assert width > 800


@pytest.mark.parametrize("formula", ["C2H6BrNaO", "ClH", "BF3H3N", "CCl4"])
def test_hills_order(formula):
    assert hill_formula(reversed(Atoms(formula).get_chemical_symbols())) == formula
