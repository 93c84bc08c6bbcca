"""Imported and exported airplanes, against AVL itself."""

import shutil
import warnings

import pytest
from avl_models import LAYOUTS, in_avl, trim_elevator_in_avl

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


@pytest.mark.parametrize("model", sorted(LAYOUTS.glob("*.avl")), ids=lambda model: model.stem)
def test_the_elevator_that_the_ground_calls_for(tmp_path, model):
    plane = pj.import_avl(model).plane.set({"method.preset": "avl"})
    height = plane.reference.span / 4
    mirrored = tmp_path / model.name
    mirrored.write_text(model.read_text().replace("Zsym\n0 0 0.0", f"Zsym\n0 1 {plane.cg.z - height}"))
    theirs = trim_elevator_in_avl(mirrored, 0.5) - trim_elevator_in_avl(model, 0.5)
    near, free = pj.analyze(plane, pj.Condition(CL=0.5, height=[height, 1e4]), "elevator")["elevator"]
    print(f"{model.stem}: {near - free:+.3f} against {theirs:+.3f}")
    assert near - free == pytest.approx(theirs, rel=0.15, abs=0.3)
    assert abs(near - free - theirs) < abs(theirs) / 2 + 0.01  # or "no ground" would pass too
