"""Running NDOL's input files, from their names to the files written."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

from ... import __version__
from ...engine.core.errors import ConvergenceError
from ...formats.text import Warn, located, naming, once_each, spare_inputs, whole_file
from ...job.running import running
from ..layout import ending
from . import report
from .files import further_files
from .study import Study, read_study


def run_files(
    geometry: Path, options: Path | None, symmetry: Path | None, warn: Warn
) -> list[Path]:
    """Write the report and any further files beside the geometry, and return their names.

    None is written until all have been computed and may be written.
    """
    warnings: list[str] = []
    study = read_study(geometry, options, symmetry, once_each(warn, warnings))
    written: list[Path] = []
    with ExitStack() as stack:

        def write(path: Path, lines: Iterable[str]) -> None:
            spare_inputs(path, study.inputs)
            stack.enter_context(whole_file(path)).writelines(f"{line}\n" for line in lines)
            written.append(path)

        try:
            with naming(geometry), running(study.hamiltonian.basis.size):
                write(geometry.with_suffix(".ndol"), _report(study, warnings))
                for path, lines in further_files(study):
                    write(path, lines)
        except ConvergenceError as error:
            message = str(error).replace("max_iterations", "MAXIT")
            raise ConvergenceError(located(geometry, message)) from None
    return written


def _report(study: Study, warnings: list[str]) -> Iterator[str]:
    yield f"ase-mosf {__version__}: semiempirical spectroscopy from the input of NDOL"
    yield from (f"{role.title()} file: {path}" for role, path in study.inputs.items())
    yield from report.results(study)
    yield from ending(report.PAGE, warnings)
