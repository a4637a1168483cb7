"""The API reference: it is complete, and the examples in its docstrings are true."""

import doctest
import inspect
import pkgutil
import pydoc
import re
import runpy
import warnings
from importlib import import_module

import pytest

from ase_mosf import MOSF, MOSFWarning
from ase_mosf.options.vocabulary import MEANINGS
from helpers import ROOT

PAGE = (ROOT / "docs/api.md").read_text()
PUBLIC = {name: pkgutil.resolve_name(name) for name in re.findall(r"^\.\. \w+:: (.+)", PAGE, re.M)}
PACKAGES = ["ase_mosf", *(f"ase_mosf.{n}" for n in ("crystal", "formats", "qcschema", "screening"))]
is_internal = runpy.run_path(str(ROOT / "docs/conf.py"))["is_internal"]


def functions():
    """The page's functions, and the methods of its classes."""
    for item in PUBLIC.values():
        members = inspect.getmembers(item, inspect.isfunction) if inspect.isclass(item) else []
        yield from (member for name, member in members if not is_internal(name, member))
        if inspect.isfunction(item):
            yield item


FUNCTIONS = {function.__qualname__: function for function in functions()}
WITH_EXAMPLES = FUNCTIONS | {n: item for n, item in PUBLIC.items() if ">>>" in item.__doc__}


@pytest.mark.parametrize("package", PACKAGES)
def test_every_export_is_on_the_page(package):
    exports = {f"{package}.{name}" for name in import_module(package).__all__}
    assert exports - set(PUBLIC) <= {"ase_mosf.__version__"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_has_an_example(name):
    assert ">>> " in FUNCTIONS[name].__doc__


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_is_true(name, tmp_path, monkeypatch, workers_in_process):
    monkeypatch.chdir(tmp_path)
    names = {path.rpartition(".")[2]: item for path, item in PUBLIC.items()}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], names)
    example = doctest.DocTestParser().get_doctest(WITH_EXAMPLES[name].__doc__, names, name, None, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("error", MOSFWarning)
        failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert tried
    assert not failed


def test_help_shows_every_option_with_its_default_and_meaning():
    page = pydoc.render_doc(MOSF, renderer=pydoc.plaintext)
    text = " ".join(re.sub(r"(?m)^ \|", "", page).split())
    parameters = inspect.signature(MOSF).parameters
    for name, meaning in MEANINGS.items():
        assert f"`{name}={parameters[name].default!r}` {meaning}" in text
    assert "`nstates=10` How many excited states" in text


def test_the_signature_holds_the_real_defaults():
    defaults = {name: p.default for name, p in inspect.signature(MOSF).parameters.items()}
    assert defaults.keys() == {"atoms", "label", "directory", "restart", *MEANINGS}
    assert defaults["method"] == "INDO/S"
    assert MOSF(**defaults).todict() == MOSF().todict()
