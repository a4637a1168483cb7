"""The exported page, in Chromium. A script is appended that acts as a user and reports."""

import html
import json
import os
import re
import shutil
import subprocess

import ase.db
import pytest

from ase_mosf.screening import export, screen
from ase_mosf.screening.page import write_page

BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --dump-dom""".split()
HOSTILE = "</script><img src=x onerror=document.title='run'>"
LIBRARY = f"""smiles,name,solvent
CCN(CC)c1ccc2c(C)cc(=O)oc2c1,coumarin,ethanol
F[B-]1(F)n2cccc2C=C2C=CC=[N+]12,bodipy,toluene
Nc1ccc(cc1)N(=O)=O,{HOSTILE},water
C(C,broken,
"""
USER = """<script>{
const names = () => [...document.querySelectorAll("tbody b")].map(name => name.textContent);
const type = (label, text) => {
  const input = document.querySelector(`[aria-label="${label}"]`);
  input.value = text;
  input.dispatchEvent(new Event("input", { bubbles: true }));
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
  bonds: row.querySelector(".bonds").getTotalLength(),
}));
const report = JSON.stringify(REPORT);
document.body.innerHTML = "<pre></pre>";
document.body.firstChild.textContent = report;
}</script>"""

pytestmark = pytest.mark.skipif(not BROWSER, reason="needs Chromium")


def seen(page, report, folder):
    """The value of a JavaScript expression, once the page has loaded."""
    copy = folder / "driven.html"
    copy.write_text(page.read_text().replace("</body>", USER.replace("REPORT", report) + "</body>"))
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [BROWSER, *FLAGS, *as_root, f"--user-data-dir={folder / 'profile'}", copy.as_uri()]
    output = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search("<body><pre>(.*)</pre>", output)[1]))


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """With predicted rows, a failed one, and one of plain physics that has an offset."""
    folder = tmp_path_factory.mktemp("page")
    (folder / "dyes.csv").write_text(LIBRARY)
    (folder / "plain.smi").write_text("O=c1ccc2ccccc2o1 plain")
    screen(folder / "dyes.csv", folder / "dyes.db", workers=1, properties=["excitations"])
    screen(folder / "plain.smi", folder / "dyes.db", workers=1, optimize="none")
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


def test_a_long_table_is_small_and_drawn_in_parts(database, tmp_path):
    with (tmp_path / "few.html").open("w", encoding="utf-8") as file:
        write_page(file, "long", list(ase.db.connect(database).select(name="coumarin")))
    lines = (tmp_path / "few.html").read_text().splitlines(keepends=True)
    page = tmp_path / "long.html"
    page.write_text(
        "".join(line * (10_000 if line.startswith('["coumarin"') else 1) for line in lines)
    )
    assert page.stat().st_size < 8e6
    report = (
        '[names().length, click("Show more").length, document.querySelector("#count").textContent]'
    )
    assert seen(page, report, tmp_path) == [50, 100, "10000 of 10000 rows"]
