"""`mosf qcschema FILE`: answer a QCSchema input."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from ..engine.core.errors import ConvergenceError, InputError


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "qcschema",
        help="answer a QCSchema input",
        description="Print the AtomicResult of an AtomicInput as JSON, or a FailedOperation.",
    )
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", help="JSON file, or - for standard input")
    source.add_argument("--schema", action="store_true", help="print the keywords' JSON Schema")
    parser.set_defaults(action=_answer)


def _answer(args: argparse.Namespace) -> int:
    from ..qcschema.keywords import keywords_schema
    from ..qcschema.runner import run_qcschema, schema_version

    if args.schema:
        print(json.dumps(keywords_schema(), indent=2))
        return 0
    content = sys.stdin.buffer.read() if args.file == "-" else Path(args.file).read_bytes()
    try:
        data = json.loads(content)
    except ValueError as error:
        raise InputError(f"{args.file} is not valid JSON: {error}.") from None
    try:
        result = run_qcschema(data)
    except (InputError, ConvergenceError) as error:
        from qcelemental.models import v2

        kind = "input_error" if isinstance(error, InputError) else "convergence_error"
        failure = v2.FailedOperation(
            input_data=data, error={"error_type": kind, "error_message": str(error)}
        )
        print(failure.convert_v(schema_version(data)).serialize("json"))
        raise
    print(result.serialize("json"))
    return 0
