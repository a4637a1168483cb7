"""The module paths of earlier releases, which their pickles name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: From each old module to the one that holds its classes now.
MOVED = {
    "ase_mosf.ase_errors": "ase_mosf.calculator.errors",
    "ase_mosf.engine.errors": "ase_mosf.engine.core.errors",
    "ase_mosf.formats.mosf": "ase_mosf.programs.mosf",  # the entry point of an editable install
}


class _OldPaths:
    """An importer that is asked last, so only for modules that no longer exist."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        present = import_module(MOVED[module.__name__])
        vars(module)["__getattr__"] = lambda name: getattr(present, name)


def keep_old_paths() -> None:
    """Make the old modules importable. None of them is loaded before a pickle asks for it."""
    sys.meta_path.append(_OldPaths())
