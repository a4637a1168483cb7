"""The folders are the layers: imports run one way, and nothing lies loose."""

import ast
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from helpers import ROOT

PACKAGE = ROOT / "ase_mosf"
#: From the top down. Those on one line do not import each other.
LAYERS = """
    __main__
    cli
    screening
    prediction
    programs.mosf.run
    programs.mosf.pictures
    programs.mosf.report
    programs.mosf programs.mopac programs.ndol
    programs
    molecules.reader
    molecules.from_files molecules.checks
    molecules
    formats.outputs
    formats.inputs
    formats.structures
    formats
    geometry.routes
    geometry.pi_force_field
    geometry
    crystal
    legacy.crystals
    calculator qcschema
    job.crystal
    job
    results
    options
    engine.calculation
    engine.manifold
    engine.analysis
    engine.response
    engine.excited
    engine.scf
    engine.environment
    engine.hamiltonians.methods
    engine.hamiltonians.mindo3
    engine.hamiltonians.zdo engine.hamiltonians.nddo
    engine.hamiltonians
    engine.symmetry
    engine.integrals engine.solvers
    engine.parameters engine.kernels
    engine.core
    engine legacy units extras
"""
HEIGHTS = {
    layer: -depth for depth, line in enumerate(LAYERS.splitlines()) for layer in line.split()
}
PATHS = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}


def imports(path):
    """Every imported name, also within functions and under TYPE_CHECKING."""
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def closest(name, known):
    """The longest start of a dotted name that is known."""
    while name and name not in known:
        name = name.rpartition(".")[0]
    return name


def own_imports(path):
    """The modules of the package that a file imports, but for the version at its top."""
    names = {name for name in imports(path) if name.startswith("ase_mosf.")}
    return {closest(n.removeprefix("ase_mosf."), PATHS) for n in names - {"ase_mosf.__version__"}}


GRAPH = {module: own_imports(path) for module, path in PATHS.items()}


def test_every_folder_is_a_layer_and_nothing_lies_loose():
    folders = {module for module, path in PATHS.items() if path.name == "__init__.py"}
    assert folders <= set(HEIGHTS) <= set(PATHS)
    assert {path.stem for path in PACKAGE.glob("*.py")} == {
        "__init__",
        "__main__",
        "extras",
        "units",
    }
    assert {path.stem for path in PACKAGE.glob("engine/*.py")} == {
        "__init__",
        "calculation",
        "manifold",
    }


def test_imports_run_downwards():
    upwards = [
        (module, other)
        for module, others in GRAPH.items()
        for other in others
        if (high := closest(module, HEIGHTS)) != (low := closest(other, HEIGHTS))
        and HEIGHTS[high] <= HEIGHTS.get(low, 1)
    ]
    assert upwards == []


def test_no_modules_import_each_other_in_a_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) == set(PATHS)


def test_the_engine_needs_only_numpy_and_scipy_but_for_its_compiled_twins():
    allowed = {"numpy", "scipy", *sys.stdlib_module_names}
    foreign = [
        (path.name, name)
        for path in PACKAGE.glob("engine/**/*.py")
        for name in imports(path)
        if not name.startswith("ase_mosf.engine.") and name.partition(".")[0] not in allowed
    ]
    assert foreign == [("compiled.py", "numba")]


def test_only_the_surroundings_of_a_job_name_a_solvent_model():
    users = {module for module, others in GRAPH.items() if "engine.environment.onsager" in others}
    assert users == {"job.surroundings", "options.groups"}


def reads_amplitudes(node):
    """Whether a node reads the vectors of excited states. Orbitals have `vectors` too."""
    if not isinstance(node, ast.Attribute):
        return False
    owner = ast.unparse(node.value)
    if node.attr == "vectors":
        return "states" in owner or "whole_levels" in owner
    # The kernel of the learned model has amplitudes of another kind.
    return node.attr == "amplitudes" and not owner.endswith(("constants", "hyperparameters"))


def test_only_the_engine_reads_the_amplitudes_of_states():
    above = [path for module, path in PATHS.items() if not module.startswith("engine")]
    readers = [
        (path.name, node.lineno)
        for path in [*above, *ROOT.glob("fitting/**/*.py")]
        for node in ast.walk(ast.parse(path.read_text()))
        if reads_amplitudes(node)
    ]
    assert readers == []
    engine = ast.parse(PATHS["engine.manifold"].read_text())
    assert any(map(reads_amplitudes, ast.walk(engine)))
