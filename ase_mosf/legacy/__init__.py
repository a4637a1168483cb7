"""The module paths of earlier releases, which their pickles name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: From each module of an earlier release to the one that holds its classes and functions now.
MOVED = {
    # 0.1
    "ase_errors": "calculator.errors",
    "embedding": "legacy.crystals",
    "embedding.job": "legacy.crystals",
    "embedding.result": "calculator.crystal",
    "engine.basis": "engine.core.basis",
    "engine.errors": "engine.core.errors",
    "engine.molecule": "engine.core.molecule",
    "formats.mosf": "programs.mosf",  # the entry point of an editable installation
    "search": "geometry.saddle_points",
    "symmetry": "job.symmetry",
    # 0.2
    "formats.structures.reader": "molecules.reader",
    "job.molecule": "job.job",
    "workflows": "geometry",
    "workflows.building": "molecules",
    "workflows.building.build": "molecules.building",
    "workflows.raman": "geometry.raman",
    "workflows.saddle_points": "geometry.saddle_points",
}


class _OldPaths:
    """An importer that is asked last, so only for modules that no longer exist."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, module = name.partition(".")
        if package != "ase_mosf" or module not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        present = import_module("ase_mosf." + MOVED[module.__name__.removeprefix("ase_mosf.")])
        vars(module)["__getattr__"] = lambda name: getattr(present, name)


def keep_old_paths() -> None:
    """Make the old modules importable. None of them is loaded before a pickle asks for it."""
    sys.meta_path.append(_OldPaths())
