"""Run MOPAC 5.022mn's published test runs through `mosf mopac`, and compare the heats.

python benchmarks/mopac_suite.py mopac5022mn_suite.json [NUMBER ...]
"""

import json
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from mopac_suite import heat, run, write_deck

TOLERANCE = 0.02  # kcal/mol


def deviation(record, moving, expected):
    """In kcal/mol, and as text. A failed run has an infinite one, and its message."""
    with tempfile.TemporaryDirectory() as folder:
        status, report, messages = run(write_deck(record, Path(folder), moving))
    if status:
        return float("inf"), messages.splitlines()[-1].partition(".dat")[2]
    return heat(report) - expected, f"{heat(report):11.3f} ({heat(report) - expected:+.3f})"


def main(path, *chosen):
    records = [
        r for r in json.loads(Path(path).read_text()) if r["name"][4:] in chosen or not chosen
    ]
    points, searches = [], []
    for record in records:
        published = record["heat_of_formation_kcal"]
        expected = record.get("suite_expected_heat_kcal", published)
        moves = "start_positions_angstrom" in record
        error, text = deviation(record, False, published if moves else expected)
        points.append(abs(error) <= TOLERANCE)
        line = f"{record['name']} {record['status']:22} at its geometry {text}"
        if moves:
            error, text = deviation(record, True, expected)
            line += f"  from the start {text}"
        searches.append(abs(error) <= TOLERANCE)
        print("ok  " if searches[-1] else "MISS", line, flush=True)
    print(f"Of {len(records)} runs, these agree within {TOLERANCE} kcal/mol:")
    print(f"{sum(searches)} as a whole, and {sum(points)} at the published geometry.")


if __name__ == "__main__":
    main(*sys.argv[1:])
