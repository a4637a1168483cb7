"""A learned model as one immutable value, and the file that holds it.

The file is an .npz archive of plain arrays. The one named "metadata" is JSON text with the format's
version and the other fields of `DyeModel`. docs/prediction.md describes the arrays.
"""

import hashlib
import io
import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cache, cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..engine.core.validators import COUNT, Choice, Flag, ListOf, Record, Text
from ..geometry.routes.route import QUICK, Route
from ..options import Options
from ..results.saving import write_whole
from .descriptors import DESCRIPTOR_NAMES, STATES, DyeFeatures, solvent_columns
from .kernel import TERMS

FORMAT_VERSION = 1
#: The models that come with the package. A released one never changes: a refit gets a new name.
SHIPPED_MODELS = Path(__file__).with_name("models")
GEOMETRY_ROUTES = {"pi_force_field": QUICK}

_DESCRIPTOR = Choice(DESCRIPTOR_NAMES, "a descriptor that this release computes")
_TARGET_FIELDS = {
    "name": Text(),
    "baseline": _DESCRIPTOR,
    "state": Choice(STATES),
    "logarithmic": Flag(),
    "has_interval": Flag(),
}
_METADATA_FIELDS = {
    "format_version": COUNT,
    "name": Text(),
    "method": Text(),
    "geometry_route": Choice(GEOMETRY_ROUTES),
    "descriptors": ListOf(_DESCRIPTOR),
    "error_descriptors": ListOf(_DESCRIPTOR),
    "targets": ListOf(Record(_TARGET_FIELDS, required=("name",))),
    "sources": ListOf(Text()),
}
METADATA = Record(_METADATA_FIELDS, required=tuple(_METADATA_FIELDS))


class Target(NamedTuple):
    """A quantity that a model predicts."""

    name: str
    #: The descriptor to which the correction is added, if any.
    baseline: str | None = None
    #: The one of `STATES` whose footprint on atoms and bonds has linear terms, if any.
    state: str | None = None
    #: Whether the natural logarithm of the quantity was fitted.
    logarithmic: bool = False
    has_interval: bool = False

    def baseline_for(self, features: DyeFeatures) -> float:
        return features.descriptors[self.baseline] if self.baseline else 0.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DyeModel:
    """A fitted correction and the calculation that it corrects. It is checked when it is made."""

    name: str
    #: The Hamiltonian, and a key of `GEOMETRY_ROUTES`.
    method: str
    geometry_route: str
    #: Names from `DESCRIPTOR_NAMES`, in the order of the arrays' columns.
    descriptors: tuple[str, ...]
    #: The descriptors on which the width of an interval depends.
    error_descriptors: tuple[str, ...]
    targets: tuple[Target, ...]
    #: Citations of the measurements that it was fitted to, with their licences.
    sources: tuple[str, ...]
    #: The hyperparameters, the training set and the weights. `_array_layout` lists them.
    arrays: Mapping[str, Array]

    def __post_init__(self) -> None:
        arrays = {name: np.array(array) for name, array in self.arrays.items()}
        for array in arrays.values():
            array.setflags(write=False)
        object.__setattr__(self, "arrays", MappingProxyType(arrays))
        _check_metadata(self)
        _check_arrays(self)

    @property
    def label(self) -> str:
        """The name of the method and the correction together, as results and rows show it."""
        return f"{self.method} + {self.name}"

    @property
    def route(self) -> Route:
        return GEOMETRY_ROUTES[self.geometry_route]

    @cached_property
    def average_solvent(self) -> dict[str, float]:
        """The constants of a solvent with the mean polarities of the measurements."""
        means = dict(zip(self.descriptors, self.arrays["descriptor_means"].tolist(), strict=True))
        fast = means["solvent.fast_polarity"]
        epsilon, index_squared = (
            (1 + 2 * polarity) / (1 - polarity)
            for polarity in (means["solvent.slow_polarity"] + fast, fast)
        )
        return {"epsilon": round(epsilon, 2), "refractive_index": round(index_squared**0.5, 3)}

    @cached_property
    def digest(self) -> str:
        """A hash of the whole content. Screening databases store it to tell models apart."""
        content = hashlib.sha256(json.dumps(_metadata(self)).encode())
        for name, array in sorted(self.arrays.items()):
            content.update(f"{name} {array.dtype.str} {array.shape}".encode() + array.tobytes())
        return content.hexdigest()[:12]


@cache
def default_model() -> DyeModel:
    """Return the model that `predict` and screening use."""
    return read_model(SHIPPED_MODELS / "dyes-1.npz")


def write_model(model: DyeModel, path: Path) -> None:
    """Write a model file, whole or not at all."""
    arrays: dict[str, Any] = {"metadata": json.dumps(_metadata(model)), **model.arrays}
    np.savez_compressed(content := io.BytesIO(), **arrays)
    write_whole(path, content.getvalue())


def read_model(path: Path) -> DyeModel:
    """Read a model file. Raises InputError, with the cause, if it cannot be used."""
    try:
        arrays = _read_archive(path)
        if "metadata" not in arrays:
            raise InputError("It has no metadata, so it is not a model of ase-mosf.")
        return DyeModel(**_parse_metadata(str(arrays.pop("metadata"))), arrays=arrays)
    except InputError as error:
        raise InputError(f"Cannot use the model file {path}. {error}") from None


def _read_archive(path: Path) -> dict[str, Array]:
    try:
        content = io.BytesIO(path.read_bytes())
    except OSError as error:
        raise InputError(f"{error.strerror}.") from None
    try:
        with np.lib.npyio.NpzFile(content, allow_pickle=False) as archive:
            return dict(archive)
    except Exception as error:  # zipfile, zlib and numpy each have several errors for bad bytes
        raise InputError(f"It is damaged, or no .npz archive of plain arrays: {error}") from None


def _metadata(model: DyeModel) -> dict[str, Any]:
    """Return the JSON form of all fields but the arrays. A target omits what it does not use."""
    metadata = {f.name: getattr(model, f.name) for f in fields(model) if f.name != "arrays"}
    targets = [{key: v for key, v in target._asdict().items() if v} for target in model.targets]
    return {"format_version": FORMAT_VERSION} | metadata | {"targets": targets}


def _parse_metadata(text: str) -> dict[str, Any]:
    """Return all fields of a `DyeModel` but the arrays."""
    try:
        metadata = json.loads(text)
    except ValueError as error:
        raise InputError(f"Its metadata is not JSON: {error}") from None
    version = metadata.get("format_version") if isinstance(metadata, dict) else None
    if version != FORMAT_VERSION:
        raise InputError(
            f"Its format_version is {version!r:.40}, but this release of ase-mosf reads only "
            f"version {FORMAT_VERSION}."
        )
    metadata = METADATA.parse("metadata", metadata)
    del metadata["format_version"]
    metadata["targets"] = [Target(**target) for target in metadata["targets"]]
    return {key: tuple(v) if isinstance(v, list) else v for key, v in metadata.items()}


def _check_metadata(model: DyeModel) -> None:
    METADATA.parse("metadata", _metadata(model))
    Options.parse({"method": model.method})
    for name in (*model.error_descriptors, *(target.baseline for target in model.targets)):
        if name and name not in model.descriptors:
            raise InputError(f"The model uses {name!r}, which is not among its descriptors.")


def _array_layout(model: DyeModel) -> dict[str, tuple[type, tuple[int | str, ...]]]:
    """Return the type and the shape of each array. Axes of the same name have the same length."""
    whole, real, columns = np.integer, np.floating, len(model.descriptors)
    layout: dict[str, tuple[type, tuple[int | str, ...]]] = {
        "descriptor_means": (real, (columns,)),
        "descriptor_deviations": (real, (columns,)),
        "atom_key_gaps": (whole, ("atom keys",)),
        "linear_key_gaps": (whole, ("linear keys",)),
        "dyes.keys_per_dye": (whole, ("dyes",)),
        "dyes.key_indices": (whole, ("entries",)),
        "dyes.key_counts": (whole, ("entries",)),
        "dyes.key_weights": (whole, ("entries",)),
        "rows.dye_indices": (whole, ("rows",)),
        "rows.descriptors": (whole, ("rows", columns)),
    }
    for name, _, state, _, has_interval in model.targets:
        layout[f"{name}.descriptor_scales"] = real, (columns,)
        layout[f"{name}.solvent_scales"] = real, (len(solvent_columns(model.descriptors)),)
        layout[f"{name}.term_variances"] = real, (TERMS,)
        layout[f"{name}.intercept"] = real, ()
        layout[f"{name}.row_weights"] = real, ("rows",)
        layout[f"{name}.descriptor_slopes"] = real, (columns,)
        if state:
            layout[f"{name}.key_slopes"] = whole, ("linear keys",)
            layout[f"{name}.key_slope_unit"] = real, ()
        if has_interval:
            layout[f"{name}.dye_residuals"] = real, ("dyes",)
            layout[f"{name}.error_coefficients"] = real, (5 + len(model.error_descriptors),)
            layout[f"{name}.error_quantiles"] = real, (2,)
    return layout


def _check_arrays(model: DyeModel) -> None:
    arrays, layout = model.arrays, _array_layout(model)
    lengths: dict[int | str, int] = {}
    for name, (kind, axes) in layout.items():
        if name not in arrays:
            raise InputError(f"The array {name!r} is missing.")
        array = arrays[name]
        if not np.issubdtype(array.dtype, kind):
            raise InputError(f"The array {name!r} holds {array.dtype}, not {kind.__name__} values.")
        for axis, length in zip(axes, array.shape, strict=False):
            if isinstance(axis, str) and length:
                lengths.setdefault(axis, length)
        if array.shape != (shape := tuple(lengths.get(axis, axis) for axis in axes)):
            raise InputError(f"The array {name!r} has the shape {array.shape}, not {shape}.")
        if not np.isfinite(array).all():
            raise InputError(f"The array {name!r} holds a value that is not finite.")
    if unknown := sorted(arrays.keys() - layout.keys()):
        raise InputError(f"The array {unknown[0]!r} has no place in this model.")

    for name in ("descriptor_deviations", "dyes.keys_per_dye"):
        if (arrays[name] <= 0).any():
            raise InputError(f"The array {name!r} holds a value that is not positive.")
    if arrays["dyes.keys_per_dye"].sum() != lengths["entries"]:
        raise InputError("The array 'dyes.keys_per_dye' does not add up to the number of keys.")
    indexed = {"dyes.key_indices": "atom keys", "rows.dye_indices": "dyes"}
    for name, axis in indexed.items():
        if arrays[name].min() < 0 or arrays[name].max() >= lengths[axis]:
            raise InputError(f"The array {name!r} holds an index outside its {axis}.")
