"""The screening run: read, skip what is done, keep the workers busy, and write."""

import logging
import os
import sqlite3
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ase import Atoms
from tqdm import tqdm

from ..engine.core.errors import InputError
from ..engine.core.validators import COUNT, Flag, Number
from ..extras import require
from ..formats.structures.entry import Entry
from ..formats.structures.reader import entries as entries_of
from ..job.notices import warn_user
from .compute import Outcome
from .database import Results, opened
from .pools import DaskPool, LocalPool, Pool
from .settings import DEFAULT_CONFORMERS, Settings, digest

logger = logging.getLogger("ase_mosf.screening")


@dataclass
class Counts:
    """The state of a library's rows. `ok` and `failed` include the `skipped`, done earlier."""

    ok: int = 0
    failed: int = 0
    skipped: int = 0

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
    timeout: float | None = None,
    retry_failed: bool = False,
    **options: Any,
) -> Counts:
    """Compute each molecule of a file that the database lacks. See docs/screening.md.

    Further keywords are the calculator's options. A molecule that fails gets a row that says
    why; an error that concerns the whole run is raised.
    """
    library, db = Path(library), Path(db)
    if scheduler is not None and workers is not None:
        raise InputError("With a scheduler, the cluster decides the number of workers. Give one.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = COUNT.parse("workers", (cores or 1) if workers is None else workers)
    timeout = timeout if timeout is None else Number(0.001, 1e7).parse("timeout", timeout)
    retry_failed = Flag().parse("retry_failed", retry_failed)
    Settings.parse(options, properties, optimize, conformers, seed, solvent_column=True)
    total, has_solvents = _survey(library, db, needs_rdkit_here=scheduler is None)
    settings = Settings.parse(options, properties, optimize, conformers, seed, has_solvents)

    counts = Counts()
    with ExitStack() as stack:
        pool: Pool = DaskPool(scheduler) if scheduler is not None else LocalPool(min(count, total))
        stack.callback(pool.close)
        results = stack.enter_context(opened(db, create=True))
        bar = stack.enter_context(
            tqdm(total=total, unit=" molecules", disable=None, smoothing=0.05)
        )
        todo = _missing(
            _keyed(entries_of(library), settings),
            results,
            retry_failed,
            counts,
            bar,
        )
        for key, entry, outcome in _computed(todo, pool, settings, timeout):
            results.store(key, entry, settings, outcome)
            counts.ok += outcome.error is None
            counts.failed += outcome.error is not None
            logger.info("%s: %s", entry.name, outcome.error or "ok")
            bar.set_postfix(failed=counts.failed, refresh=False)
            bar.update()
    return counts


def _survey(library: Path, db: Path, needs_rdkit_here: bool) -> tuple[int, bool]:
    """Read the whole file once, so that a fault in it shows before any work."""
    if db.exists() and library.exists() and db.samefile(library):
        raise InputError("The results cannot go into the library itself. Name another database.")
    total, solvents, kinds = 0, False, set()
    for entry in entries_of(library, warn=warn_user):
        total, solvents = total + 1, solvents or bool(entry.solvent)
        kinds.add(entry.kind)
    if not total:
        raise InputError(f"{library} holds no molecules.")
    if needs_rdkit_here and kinds != {"atoms"}:
        require("rdkit", "smiles")
    return total, solvents


def _keyed(entries: Iterable[Entry], settings: Settings) -> Iterator[tuple[str, Entry]]:
    """A key does not depend on the place in the file, so a library may grow or be sorted.

    Equal entries are told apart by counting them, on disk, so that the memory stays flat.
    """
    work = digest(settings.as_dict())
    with closing(sqlite3.connect("")) as seen:
        seen.execute("CREATE TABLE seen (digest TEXT PRIMARY KEY, count INTEGER) WITHOUT ROWID")
        for entry in entries:
            content = digest(
                entry.name,
                _as_json(entry.content),
                entry.charge,
                entry.multiplicity,
                entry.solvent,
                bool(entry.problem),
            )
            (count,) = seen.execute(
                "SELECT count FROM seen WHERE digest = ?", [content]
            ).fetchone() or [0]
            seen.execute("REPLACE INTO seen VALUES (?, ?)", [content, count + 1])
            yield digest(work, content, count), entry


def _as_json(content: Any) -> Any:
    """What tells one structure from another. Stored databases depend on this."""
    if not isinstance(content, Atoms):
        return content
    return {
        "numbers": content.numbers.tolist(),
        "positions": content.positions.tolist(),
        "charges": content.get_initial_charges().tolist(),
        "magmoms": content.get_initial_magnetic_moments().tolist(),
        "pbc": bool(content.pbc.any()),
    }


def _missing(
    keyed: Iterable[tuple[str, Entry]], results: Results, retry: bool, counts: Counts, bar: Any
) -> Iterator[tuple[str, Entry]]:
    for key, entry in keyed:
        _, status = results.find(key) or (None, "new")
        if status == "new" or (retry and status != "ok"):
            yield key, entry
        else:
            counts.ok += status == "ok"
            counts.failed += status != "ok"
            counts.skipped += 1
            bar.total -= 1  # so that the rate and the time left are those of real work


def _computed(
    todo: Iterator[tuple[str, Entry]], pool: Pool, settings: Settings, timeout: float | None
) -> Iterator[tuple[str, Entry, Outcome]]:
    """In the order of finishing, with a bounded number in flight."""
    running: dict[Future[Outcome], tuple[str, Entry]] = {}
    while True:
        while len(running) < pool.capacity() and (task := next(todo, None)):
            running[pool.submit(task[1], settings, timeout)] = task
        if not running:
            return
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            yield *running.pop(future), pool.outcome(future)
