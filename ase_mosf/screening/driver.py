"""The screening run: read, skip what is done, keep the workers busy, and write."""

import logging
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..engine.core.errors import InputError
from ..engine.core.validators import COUNT, Flag, Number
from ..extras import require
from ..job import resources
from ..job.notices import warn_user
from ..molecules.reader import entries as entries_of
from .cluster import DaskPool
from .compute import Outcome
from .database import opened
from .pools import LocalPool, Pool
from .resuming import History, Task
from .settings import DEFAULT_CONFORMERS, Settings

logger = logging.getLogger("ase_mosf.screening")

#: Seconds for one molecule. An ordinary dye takes a thousandth of this.
DEFAULT_TIMEOUT = 3600.0
#: Bytes that each local worker should have, unless their number is given.
MEMORY_PER_WORKER = 5e8


@dataclass
class Counts:
    """The state of a library's rows. `ok` and `failed` include the `skipped`, done earlier."""

    ok: int = 0
    failed: int = 0
    skipped: int = 0
    #: Earlier rows of these molecules that stay but do not count, since their model was another.
    other_model: int = field(default=0, compare=False)
    #: Earlier rows that stay but do not count, since release 0.1 may have built another molecule.
    doubtful: int = field(default=0, compare=False)

    def __str__(self) -> str:
        return f"{self.ok} ok, {self.failed} failed ({self.skipped} from earlier runs)"


def screen(
    library: str | Path,
    db: str | Path,
    *,
    properties: list[Any] | None = None,
    optimize: str | None = None,
    conformers: int = DEFAULT_CONFORMERS,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    retry_failed: bool = False,
    **options: Any,
) -> Counts:
    """Compute each molecule of a file that the database lacks. See docs/screening.md.

    Further keywords are the calculator's options. `timeout` is in seconds for each molecule; None
    or 0 means none. A molecule that fails gets a row that says why.

    >>> _ = Path("dyes.smi").write_text("O=c1ccc2ccccc2o1 coumarin")
    >>> print(screen("dyes.smi", "dyes.db", solvent="ethanol", workers=1))
    1 ok, 0 failed (0 from earlier runs)

    Raises InputError for what concerns the whole run, such as a bad option, a library that cannot
    be read or a file that is no such database; and ImportError if the library needs RDKit.
    """
    library, db = Path(library), Path(db)
    if scheduler is not None and workers is not None:
        raise InputError("With a scheduler, the cluster decides the number of workers. Give one.")
    count = _default_workers() if workers is None else COUNT.parse("workers", workers)
    timeout = None if timeout in (None, 0) else Number(0.001, 1e7).parse("timeout", timeout)
    retry_failed = Flag().parse("retry_failed", retry_failed)
    Settings.parse(options, properties, optimize, conformers, seed, solvent_column=True)
    total, has_solvents, needs_rdkit = _survey(library, db)
    settings = Settings.parse(options, properties, optimize, conformers, seed, has_solvents)
    if needs_rdkit and scheduler is None:
        require("rdkit", "smiles")

    counts = Counts()
    with ExitStack() as stack:
        pool: Pool
        if scheduler is None:
            pool = LocalPool(min(count, total))
        else:
            pool = DaskPool(scheduler, _extras(settings, needs_rdkit))
        stack.callback(pool.close)
        results = stack.enter_context(opened(db, create=True))
        bar = stack.enter_context(
            tqdm(total=total, unit=" molecules", disable=None, smoothing=0.05)
        )
        history = History(results, settings)
        todo = _missing(history.tasks(entries_of(library)), retry_failed, counts, bar)
        for task, outcome in _computed(todo, pool, settings, timeout):
            outcome.model = outcome.model or history.likely_model(task.entry)
            results.store(task.key, task.entry, settings, outcome, retried=task.row)
            counts.ok += outcome.error is None
            counts.failed += outcome.error is not None
            logger.info("%s: %s", task.entry.name, outcome.error or "ok")
            bar.set_postfix(failed=counts.failed, refresh=False)
            bar.update()
    return counts


def _default_workers() -> int:
    """One for each core that this process may use, as far as the memory goes."""
    return max(1, int(min(resources.cores(), resources.shared_memory() / MEMORY_PER_WORKER)))


def _survey(library: Path, db: Path) -> tuple[int, bool, bool]:
    """The number of molecules, whether any names a solvent, and whether any needs RDKit.

    This reads the whole file, so that a fault in it shows before any work.
    """
    if db.exists() and library.exists() and db.samefile(library):
        raise InputError("The results cannot go into the library itself. Name another database.")
    total, solvents, kinds = 0, False, set()
    for entry in entries_of(library, warn=warn_user):
        total, solvents = total + 1, solvents or bool(entry.solvent)
        kinds.add(entry.kind)
    if not total:
        raise InputError(f"{library} holds no molecules.")
    return total, solvents, kinds != {"atoms"}


def _extras(settings: Settings, needs_rdkit: bool) -> dict[str, str]:
    """The optional modules that a worker will import, and the extra that brings each."""
    extras = {"rdkit.Chem": "smiles"} if needs_rdkit else {}
    if any(
        str(name).endswith("-D3") for name in (settings.options.get("method"), settings.optimize)
    ):
        extras["dftd3"] = "d3"
    return extras


def _missing(tasks: Iterable[Task], retry: bool, counts: Counts, bar: Any) -> Iterator[Task]:
    for task in tasks:
        counts.other_model += task.other_model
        counts.doubtful += task.doubtful
        if task.row is None or (retry and not task.row.ok):
            yield task
        else:
            counts.ok += task.row.ok
            counts.failed += not task.row.ok
            counts.skipped += 1
            bar.total -= 1  # so that the rate and the time left are those of real work


def _computed(
    todo: Iterator[Task], pool: Pool, settings: Settings, timeout: float | None
) -> Iterator[tuple[Task, Outcome]]:
    """As they finish, which for one worker is the file's order; with few in flight."""
    running: dict[Future[Any], Task] = {}
    while True:
        while len(running) < pool.capacity() and (task := next(todo, None)):
            running[pool.submit(task.entry, settings, timeout)] = task
        if not running:
            return
        done = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
        for future in [future for future in running if future in done]:
            yield running.pop(future), pool.outcome(future)
