"""The screening run: read the library, skip finished molecules, feed the workers, store rows."""

import logging
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..engine.core.errors import InputError
from ..engine.core.validators import COUNT, Flag, Number, Text
from ..formats.structures.columns import HEADINGS
from ..formats.structures.entry import Source
from ..job import resources
from ..job.notices import warn_user
from ..molecules.reader import entries_of
from .cluster import DaskPool
from .compute import Outcome
from .database import ScreeningDatabase, open_database
from .installation import Installation
from .model_choice import ModelChoice
from .pools import LocalPool, Pool
from .resuming import EarlierRuns, Task
from .settings import DEFAULT_CONFORMERS, ScreeningSettings

logger = logging.getLogger("ase_mosf.screening")
#: This logger says which columns and which model were chosen, before the work starts.
choice_logger = logging.getLogger("ase_mosf.choices")

#: The time limit for one molecule, in seconds. An ordinary dye takes a thousandth of this.
DEFAULT_TIMEOUT = 3600.0
#: The bytes of free memory for each local worker, which limit the default number of workers.
MEMORY_PER_WORKER = 5e8


@dataclass
class Counts:
    """How many molecules succeeded and failed. Both numbers include the `skipped`, done earlier."""

    ok: int = 0
    failed: int = 0
    skipped: int = 0
    #: Earlier rows that are kept but not counted as done, since their level of theory differs.
    other_model: int = field(default=0, compare=False)
    #: Rows of release 0.1 that are kept but not counted as done: their molecule may be misbuilt.
    doubtful: int = field(default=0, compare=False)
    #: For a table, the heading that was taken for "smiles", "name", "solvent" and so on.
    columns: dict[str, str] = field(default_factory=dict, compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.ok} ok, {self.failed} failed ({self.skipped} from earlier runs)"


def screen(
    library: str | Path,
    db: str | Path,
    *,
    properties: list[Any] | None = None,
    ph: float | None = None,
    optimize: str | None = None,
    conformers: int = DEFAULT_CONFORMERS,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    retry_failed: bool = False,
    smiles_column: str | None = None,
    name_column: str | None = None,
    charge_column: str | None = None,
    multiplicity_column: str | None = None,
    solvent_column: str | None = None,
    **options: Any,
) -> Counts:
    """Compute the molecules of a library that the database lacks. See docs/screening.md.

    Further keywords are the calculator's options. `timeout` is in seconds for each molecule; None
    or 0 means none. A molecule that fails gets a row that says why. `smiles_column` and its kin
    take a table's heading; without them, the columns are found by their headings and contents.
    With `ph`, or in a buffer, a SMILES is computed in its main form at that pH.

    >>> _ = Path("dyes.smi").write_text("O=c1ccc2ccccc2o1 coumarin")
    >>> print(screen("dyes.smi", "dyes.db", solvent="ethanol", workers=1))
    1 ok, 0 failed (0 from earlier runs)

    Raises InputError for a problem with the whole run, such as a bad option, a library that cannot
    be read, or a file that is not an ASE database.
    """
    library, db = Path(library), Path(db)
    if scheduler is not None and workers is not None:
        raise InputError("A cluster decides its number of workers. Give one: workers or scheduler.")
    count = _default_workers() if workers is None else COUNT.parse("workers", workers)
    timeout = None if timeout in (None, 0) else Number(0.001, 1e7).parse("timeout", timeout)
    retry_failed = Flag().parse("retry_failed", retry_failed)
    # Report a bad option before the library is read, which may take long.
    given = options, properties, optimize, conformers, seed
    ScreeningSettings.parse(*given, solvent_column=True, ph=ph)
    headings = smiles_column, name_column, charge_column, multiplicity_column, solvent_column
    columns = {
        role: Text().parse(f"{role}_column", heading)
        for role, heading in zip(HEADINGS, headings, strict=True)
        if heading is not None
    }
    source = Source(library, warn_user, columns=columns)
    total, kinds, has_solvents = _survey(source, db)
    settings = ScreeningSettings.parse(*given, has_solvents, ph)

    _announce(source, ModelChoice(settings), kinds)

    counts = Counts(columns=source.taken)
    with ExitStack() as stack:
        pool: Pool
        if scheduler is None:
            pool = LocalPool(min(count, total))
        else:
            methods = settings.options.get("method"), settings.optimize
            needs_d3 = any(str(method).endswith("-D3") for method in methods)
            pool = DaskPool(scheduler, Installation.current(needs_d3, builds=kinds != {"atoms"}))
        stack.callback(pool.close)
        database = stack.enter_context(open_database(db, create=True))
        bar = stack.enter_context(
            tqdm(total=total, unit=" molecules", disable=None, smoothing=0.05)
        )
        earlier = EarlierRuns(database, settings)
        tasks = earlier.tasks(entries_of(Source(library, columns=columns)))
        todo = _unfinished(tasks, database, retry_failed, counts, bar)
        for task, outcome in _compute_all(todo, pool, settings, timeout):
            outcome.level = outcome.level or earlier.likely_level(task.entry)
            database.store(task.key, task.entry, settings, outcome, retried=task.row)
            counts.ok += outcome.error is None
            counts.failed += outcome.error is not None
            logger.info("%s: %s", task.entry.name, outcome.error or "ok")
            bar.set_postfix(failed=counts.failed, refresh=False)
            bar.update()
    return counts


def _default_workers() -> int:
    """Return one worker for each usable core, or fewer if memory is short."""
    return max(1, int(min(resources.cores(), resources.shared_memory() / MEMORY_PER_WORKER)))


def _survey(source: Source, db: Path) -> tuple[int, set[str], bool]:
    """Return the number of the library's molecules, their kinds, and whether any names a solvent.

    This reads the whole file, so that a fault in it shows before any work starts.
    """
    library = source.path
    if db.exists() and library.exists() and db.samefile(library):
        raise InputError("The results cannot go into the library itself. Name another database.")
    total, kinds, solvents = 0, set(), False
    for entry in entries_of(source):
        total, solvents = total + 1, solvents or bool(entry.solvent)
        kinds.add(entry.kind)
    if not total:
        raise InputError(f"{library} holds no molecules.")
    return total, kinds, solvents


def _announce(source: Source, choice: ModelChoice, kinds: set[str]) -> None:
    """Say which columns and which model were chosen."""
    if source.taken:
        taken = (f"{role} from {heading!r}" for role, heading in source.taken.items())
        choice_logger.info("The columns are: %s.", ", ".join(taken))
    choice_logger.info("%s", choice.description("smiles" in kinds, kinds != {"smiles"}))
    if warning := choice.warning("smiles" in kinds):
        warn_user(warning)


def _unfinished(
    tasks: Iterable[Task], database: ScreeningDatabase, retry: bool, counts: Counts, bar: Any
) -> Iterator[Task]:
    """Yield the tasks that remain to be computed, and add the others to `counts`."""
    for task in tasks:
        counts.other_model += task.other_model
        counts.doubtful += task.doubtful
        if task.row is None or (retry and not task.row.ok):
            yield task
        else:
            database.update_columns(task.row, task.entry)
            counts.ok += task.row.ok
            counts.failed += not task.row.ok
            counts.skipped += 1
            bar.total -= 1  # so that the rate and the time left are those of real work


def _compute_all(
    todo: Iterator[Task], pool: Pool, settings: ScreeningSettings, timeout: float | None
) -> Iterator[tuple[Task, Outcome]]:
    """Yield each task with its outcome as it finishes. Only a few are submitted at a time."""
    running: dict[Future[Any], Task] = {}
    while True:
        while len(running) < pool.capacity() and (task := next(todo, None)):
            running[pool.submit(task.entry, settings, timeout)] = task
        if not running:
            return
        done = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
        for future in [future for future in running if future in done]:
            yield running.pop(future), pool.outcome(future)
