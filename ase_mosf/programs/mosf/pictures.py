"""Molden and cube files, in the place of the undocumented WinMOPAC file."""

from collections.abc import Iterator
from pathlib import Path

from ...engine.core.errors import InputError
from ...formats.cube import difference_density_text
from ...formats.molden import molden_text
from ...formats.text import whole_file
from ..layout import heading
from .jobs import charged_states
from .report.context import Context

#: Bytes. Unless asked, no more cube files than this are written.
ORDINARY_SIZE = 100 * 1024**2


def destinations(run: Context, stem: Path) -> dict[int | None, Path]:
    """The Molden file under None, and the cube files under their states, from 0."""
    settings = run.settings
    if not settings["pictures"] or settings["check_only"]:
        return {}
    files: dict[int | None, Path] = {None: stem.with_name(f"{stem.name}.molden")}
    if charged_states(settings) and (choice := settings["cubes"]) != "none":
        states = choice if isinstance(choice, range) else range(charged_states(settings))
        there = run.calculation.state_count
        if isinstance(choice, range) and choice.stop > there:
            run.warn(settings.says("cubes", f"There are only {there} states."))
        for state in range(states.start, min(states.stop, there)):
            files[state] = stem.with_name(f"{stem.name}.state{state + 1}.cube")
    return files


def write(run: Context, files: dict[int | None, Path]) -> Iterator[str]:
    """Write the files, and yield the report's lines about them."""
    settings, choice = run.settings, run.settings["cubes"]
    budget = choice if isinstance(choice, float) else float("inf") if choice else ORDINARY_SIZE
    yield from heading("Files for viewers")
    yield "Molden and cube files take the place of a WinMOPAC file."
    size = 0
    for written, (state, path) in enumerate(files.items(), -1):
        run.step(f"Writing {path.name}")
        try:
            content, text = _file(run, state)
        except InputError:  # too large for the memory; the numbers are still worth their report
            run.warn(settings.says("pictures", f"{path.name} would be too large to write."))
            break
        if state is not None and (size := size + len(text)) > budget:
            message = (
                f"Only {written} of {len(files) - 1} cube files fit into "
                f"{budget / 1024**2:.4g} MB. wms=CIDens=ECharge writes them all."
            )
            run.warn(settings.says("cubes" if choice else "pictures", message))
            break
        with whole_file(path) as file:
            file.write(text)
        yield f"{content}: {path.name}"
    if budget == float("inf") and size > ORDINARY_SIZE:
        run.warn(settings.says("cubes", f"The cube files take {size / 1024**2:.0f} MB."))


def _file(run: Context, state: int | None) -> tuple[str, str]:
    """What a file shows, and its text."""
    if state is None:
        return "Orbitals", molden_text(run.job)
    return f"Difference density of state {state + 1}", difference_density_text(run.job, state)
