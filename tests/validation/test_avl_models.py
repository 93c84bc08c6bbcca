"""Imported and exported airplanes, against AVL itself."""

import shutil
import warnings

import pytest
from avl_models import in_avl

import propjax as pj
from propjax.files.avl.geometry import content_lines

pytestmark = pytest.mark.slow


def neutral_point_error(plane, model, unit=1.0):
    """In chords, at zero alpha, with AVL's assumptions."""
    plane = plane.set({"method.preset": "avl"})
    theirs = in_avl(model)
    at = pj.Condition(alpha=0, speed=20, propellers_off=True)
    ours = pj.sweep(plane, {"cg.x": [plane.cg.x]}, at, outputs=["neutral_point"])["neutral_point"].item()
    error = (ours - theirs["neutral_point"] * unit) / plane.reference.chord
    print(f"{model.name}: {error:+.4f}")
    return error


@pytest.mark.parametrize("name", ["vanilla", "navion_rcaide", "asond", "bd", "supra", "b737"])
def test_other_peoples_models(shared, tmp_path, name):
    (source,) = (shared / "formats" / "avl").rglob(f"{name}.avl")
    with warnings.catch_warnings(action="ignore", category=pj.InputWarning):
        plane = pj.import_avl(source).plane
    shutil.copytree(source.parent, tmp_path, dirs_exist_ok=True)
    # One COMPONENT turns off the vortex core, which alone moves vanilla's neutral point by 0.085 chord.
    lines = [line for _, line in content_lines(source.read_text())]
    lines = [
        f"{line}\nCOMPONENT\n1" if lines[n - 2].startswith("SURF") else line for n, line in enumerate(lines)
    ]
    (tmp_path / source.name).write_text("\n".join([*lines, ""]))
    error = neutral_point_error(plane, tmp_path / source.name, 0.0254 if plane.units == "imperial" else 1)
    assert abs(error) < (0.5 if name == "b737" else 0.03)


@pytest.mark.parametrize("name", ["light-single", "uav", "v-tail", "twin-boom", "canard", "flying-wing"])
def test_exported_examples(tmp_path, name):
    done = pj.export(f"example:{name}", "avl", tmp_path)
    assert abs(neutral_point_error(done.plane, done.files[0])) < 0.03
