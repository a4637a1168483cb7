"""`mosf screen FILE --db FILE` and `mosf export DB FILE`."""

import argparse
from pathlib import Path
from typing import Any

from .flags import add_option_flags, given_options, parse_json
from .messages import tell, telling

ROLES = ("smiles", "name", "charge", "multiplicity", "solvent")
SETTINGS = "ph optimize conformers seed workers scheduler timeout retry_failed".split()
SETTINGS += [f"{role}_column" for role in ROLES]


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "screen",
        help="compute a library into a database",
        description="Compute each molecule that the database lacks; repeat the command to resume. "
        "A SMILES gets the answer of mosf predict, unless a method is named. "
        "The exit status is 0 if all are ok, 1 if some failed, and 2 after a fatal error.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", type=Path, help="SMILES (.smi), CSV, .xlsx, SDF, or any file that mosf run takes")
    add("--db", type=Path, required=True, help="ASE database (.db) for the results")
    add(
        "--properties",
        nargs="+",
        metavar="NAME",
        help="names or JSON objects, as in QCSchema; by default excitations, polarizability and "
        "first_hyperpolarizability",
    )
    add(
        "--optimize",
        metavar="METHOD",
        help="refine every geometry with this method, or not at all with none; like --method, "
        "it gives the method's own numbers in place of a prediction",
    )
    add(
        "--conformers",
        type=int,
        help="search this many conformers and refine the lowest, without a prediction",
    )
    add("--ph", type=float, help="compute each SMILES' main form at this pH, by default in water")
    add("--seed", type=int, help="random seed of the geometries; 0 by default")
    add(
        "--workers", type=int, help="local processes; by default one for each core that may be used"
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add(
        "--timeout",
        type=seconds,
        metavar="SECONDS",
        help="fail a molecule that takes longer; 3600 by default, and no limit with none or 0",
    )
    add("--retry-failed", action="store_true", help="try the failed molecules again")
    group = parser.add_argument_group(
        "columns of a table", "By default they are found by their headings and contents."
    )
    for role in ROLES:
        words = "the SMILES" if role == "smiles" else f"the {role}, or none"
        group.add_argument(f"--{role}-column", metavar="HEADING", help=f"the heading of {words}")
    add_option_flags(parser)
    parser.set_defaults(action=_screen)

    parser = commands.add_parser(
        "export",
        help="write a screening database as CSV or HTML",
        description="Write a table, or a web page with structures and spectra.",
    )
    parser.add_argument("db", type=Path, help="a database that mosf screen wrote")
    parser.add_argument("output", type=Path, help="a file ending in .csv or .html")
    parser.add_argument("--select", metavar="QUERY", help="such as 'status=ok,lambda_max_nm>500'")
    parser.add_argument(
        "--sort", metavar="KEY", help="sort the rows by a key, such as lambda_max_nm"
    )
    parser.add_argument("--descending", action="store_true", help="with --sort: the largest first")
    parser.add_argument("--limit", type=int, help="write at most this many rows")
    parser.set_defaults(action=_export)


def seconds(word: str) -> float:
    """Parse the value of --timeout. argparse shows this function's name if the value is bad."""
    return 0.0 if word.lower() == "none" else float(word)


def _screen(args: argparse.Namespace) -> int:
    from ..screening import screen

    given = {name: value for name in SETTINGS if (value := getattr(args, name)) is not None}
    if args.properties:
        given["properties"] = [item for word in args.properties for item in _properties(word)]
    try:
        with telling("ase_mosf.choices"):
            counts = screen(args.file, args.db, **given, **given_options(args))
    except KeyboardInterrupt:
        tell("interrupted. Repeat the command to resume.")
        raise
    print(counts)
    if counts.other_model:
        print(
            f"{_rows(counts.other_model)} came from an earlier model, and did not count as done. "
            "The database keeps such rows, under their own settings label."
        )
    if counts.doubtful:
        print(
            f"{_rows(counts.doubtful)} of release 0.1 may hold a wrongly built molecule, and did "
            "not count as done. The database keeps such rows, under their own settings label."
        )
    if counts.failed:
        print("The failed rows have status=failed, and the reason under error.")
    return 1 if counts.failed else 0


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count} rows"


def _properties(word: str) -> list[Any]:
    if not word.lstrip().startswith(("{", "[")):
        return word.replace(",", " ").split()
    value = parse_json("properties", word)
    return value if isinstance(value, list) else [value]


def _export(args: argparse.Namespace) -> int:
    from ..screening import export

    count = export(
        args.db,
        args.output,
        select=args.select,
        limit=args.limit,
        sort=args.sort,
        descending=args.descending,
    )
    print(f"{count} rows written to {args.output}")
    return 0
