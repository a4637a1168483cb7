"""A model as a value: its file, the checks on reading it, and its use as an argument."""

import json
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from ase_mosf import InputError
from ase_mosf.job.notices import Notices
from ase_mosf.options import Options
from ase_mosf.prediction.model import SHIPPED_MODELS, default_model, read_model, write_model
from ase_mosf.prediction.physics import spectrum_job
from ase_mosf.prediction.predict import prediction_of
from ase_mosf.prediction.preparation import prepare_dye

SHIPPED = SHIPPED_MODELS / "dyes-1.npz"
WEIGHTS = "absorption.row_weights"


@pytest.fixture(scope="module")
def predict_with():
    """A function from a model to its prediction for 7-aminocoumarin in ethanol."""
    model, warn = default_model(), Notices(print)
    dye = prepare_dye("Nc1ccc2ccc(=O)oc2c1", model.route, warn)
    options = Options.parse({"method": model.method, "solvent": "ethanol"})
    job = spectrum_job(dye.chromophore, options, warn)
    return lambda model: prediction_of(model, dye, job, False, warn)


@pytest.fixture(scope="module")
def contents():
    with np.load(SHIPPED, allow_pickle=False) as archive:
        return dict(archive)


def assert_refused(path, message):
    with pytest.raises(InputError, match=message) as caught:
        read_model(path)
    assert str(path) in str(caught.value)


def test_dyes_1_never_changes():
    assert (default_model().label, default_model().digest) == ("INDO/SR2 + dyes-1", "0adeef777e03")


def test_a_model_cannot_be_changed():
    model = default_model()
    with pytest.raises(FrozenInstanceError):
        model.name = "other"
    with pytest.raises(TypeError):
        model.arrays[WEIGHTS] = 0
    with pytest.raises(ValueError, match="read-only"):
        model.arrays[WEIGHTS][0] = 0


def test_the_digest_follows_the_content_and_not_the_compression(contents, tmp_path):
    model = default_model()
    np.savez(tmp_path / "plain.npz", **dict(reversed(contents.items())))
    assert read_model(tmp_path / "plain.npz").digest == model.digest
    assert replace(model, name="other").digest != model.digest
    refitted = replace(model, arrays=model.arrays | {WEIGHTS: 2 * model.arrays[WEIGHTS]})
    assert refitted.digest != model.digest


def test_two_models_serve_side_by_side(predict_with, tmp_path):
    shipped, intercept = default_model(), "absorption.intercept"
    arrays = shipped.arrays | {intercept: shipped.arrays[intercept] + 0.1}
    write_model(replace(shipped, name="mine", sources=("Me.",), arrays=arrays), tmp_path / "m.npz")
    before, mine, after = map(predict_with, (shipped, read_model(tmp_path / "m.npz"), shipped))
    assert mine.absorption.energy == pytest.approx(before.absorption.energy + 0.1)
    assert (mine.model, mine.citations[-1]) == ("INDO/SR2 + mine", "Me. [the correction mine]")
    assert after.as_dict() == before.as_dict()


def test_descriptors_are_picked_by_name(predict_with):
    model = default_model()
    by_column = ("_means", "_deviations", "_scales", ".descriptor_slopes", ".descriptors")
    arrays = {
        name: array[..., ::-1] if name.endswith(by_column) else array
        for name, array in model.arrays.items()
    }
    reordered = predict_with(replace(model, descriptors=model.descriptors[::-1], arrays=arrays))
    expected = predict_with(model)
    assert reordered.absorption.interval == pytest.approx(expected.absorption.interval, abs=0.05)
    assert reordered.emission.interval == pytest.approx(expected.emission.interval, abs=0.05)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "format_version is 2, but .* only version 1"),
        ({"format_version": None}, "format_version is None"),
        ({"name": None}, "lacks 'name'"),
        ({"name": 1}, "'name'.* must be a string"),
        ({"colour": "red"}, "not 'colour'"),
        ({"method": "B3LYP"}, "B3LYP"),
        ({"geometry_route": "by_eye"}, "geometry_route.* not 'by_eye'"),
        (
            {"descriptors": ["ground.mass"]},
            "a descriptor that this release computes, not 'ground.m",
        ),
        ({"descriptors": ["ground.charge"]}, "'absorbing.log_strength', which is not among"),
        ({"targets": [{"name": "absorption", "state": "triplet"}]}, "not 'triplet'"),
        ({"targets": [{"name": "lifetime"}]}, "'lifetime.descriptor_scales' is missing"),
    ],
)
def test_bad_metadata(contents, tmp_path, change, message):
    metadata = json.loads(str(contents["metadata"])) | change
    text = json.dumps({key: value for key, value in metadata.items() if value is not None})
    np.savez(tmp_path / "bad.npz", **contents | {"metadata": text})
    assert_refused(tmp_path / "bad.npz", message)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("metadata", None, "no metadata"),
        ("metadata", lambda _: "{", "not JSON"),
        ("metadata", lambda _: "[]", "format_version is None"),
        (WEIGHTS, None, "row_weights' is missing"),
        (WEIGHTS, lambda a: a[1:], r"row_weights' has the shape \(12136,\), not \(12137,\)"),
        (WEIGHTS, lambda a: a[:, None], "row_weights' has the shape"),
        (WEIGHTS, lambda a: np.append(a[1:], np.nan), "row_weights' .* not finite"),
        (WEIGHTS, lambda a: a.astype(str), "row_weights' holds <U.*, not floating"),
        (WEIGHTS, lambda a: a.astype(object), "no .npz archive of plain arrays"),
        ("atom_key_gaps", lambda a: a[:0], "atom_key_gaps' has the shape"),
        ("descriptor_deviations", np.zeros_like, "deviations' .* not positive"),
        ("dyes.keys_per_dye", lambda a: a + 1, "does not add up"),
        ("dyes.key_indices", lambda a: a + 1, "key_indices' holds an index outside"),
        ("rows.dye_indices", lambda a: a - 1, "dye_indices' holds an index outside"),
        ("extra", lambda _: np.ones(2), "'extra' has no place"),
    ],
)
def test_bad_arrays(contents, tmp_path, name, change, message):
    arrays = {key: array for key, array in contents.items() if key != name}
    if change:
        arrays[name] = change(contents.get(name))
    np.savez(tmp_path / "bad.npz", **arrays)
    assert_refused(tmp_path / "bad.npz", message)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: b"smiles,absorption_nm\n",
        lambda data: data[: len(data) // 2],
        lambda data: data[:500_000] + bytes(100) + data[500_100:],
    ],
    ids=["empty", "a table", "cut short", "overwritten"],
)
def test_a_damaged_archive(tmp_path, damage):
    (tmp_path / "bad.npz").write_bytes(damage(SHIPPED.read_bytes()))
    assert_refused(tmp_path / "bad.npz", "damaged")


def test_a_missing_file(tmp_path):
    assert_refused(tmp_path / "none.npz", "No such file")
