"""The three-view, against the sizes that were typed."""

import jax
import numpy as np
import pytest
from odd_airplanes import CANARD, FLYING_WING, TWIN_BOOM

import propjax as pj
from propjax.model.paths import walk
from propjax.report import figures, outline

SINGLE = pj.load("example:light-single")


def drawn(plane, view, kind):
    return [shape.points for shape in outline.airplane(plane) if (shape.view, shape.kind) == (view, kind)]


def area(points):
    x, y = points.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


@pytest.mark.parametrize("plane", [SINGLE, CANARD, TWIN_BOOM, FLYING_WING], ids=lambda plane: plane.name)
def test_the_wing_has_its_area_and_span_from_above(plane):
    halves = drawn(plane, "plan", "surface")[:2]
    assert sum(map(area, halves)) == pytest.approx(plane.wing.area, rel=2e-3)
    assert np.ptp(np.concatenate(halves)[:, 0]) == pytest.approx(plane.wing.span, rel=2e-3)


def test_fin_and_controls_have_their_sizes():
    assert area(drawn(SINGLE, "side", "surface")[2]) == pytest.approx(SINGLE.fin.area)
    assert area(*drawn(SINGLE, "side", "rudder")) == pytest.approx(0.4 * SINGLE.fin.area)
    assert sum(map(area, drawn(SINGLE, "plan", "elevator"))) == pytest.approx(0.4 * SINGLE.tail.area)
    right, left = (flap[:, 0] for flap in drawn(SINGLE, "plan", "flaps"))
    assert [right.min(), right.max(), left.min()] == pytest.approx([0.6, 2.7, -2.7], abs=1e-3)


def test_signs_are_those_of_the_file():
    right = drawn(TWIN_BOOM, "front", "elevator + rudder")[0]
    assert np.polyfit(*right.T, 1)[0] == pytest.approx(np.tan(np.radians(-35)))
    (hub, ahead) = drawn(TWIN_BOOM, "side", "thrust line")[0]
    assert np.degrees(np.arctan2(ahead[1] - hub[1], hub[0] - ahead[0])) == pytest.approx(-4)
    (hub, ahead) = drawn(SINGLE.set({"propellers.main.side_thrust": 3}), "plan", "thrust line")[0]
    assert ahead[0] > hub[0]
    root = drawn(TWIN_BOOM, "side", "section")[0]
    assert root[root[:, 0].argmin(), 1] > root[root[:, 0].argmax(), 1]  # the leading edge is up
    assert [disk[:, 0].mean() for disk in drawn(TWIN_BOOM, "front", "disk")] == pytest.approx([1.72, -1.72])
    assert len(drawn(TWIN_BOOM, "plan", "body")) == 5  # fuselage, booms and nacelles


@pytest.mark.parametrize("plane", [SINGLE, CANARD, TWIN_BOOM, FLYING_WING], ids=lambda plane: plane.name)
def test_columns_of_any_number_give_each_layouts_outline(plane):
    movable = [p for p, spec, v in walk(plane) if isinstance(v, float) and not p.startswith("method")]
    movable = [path for path in movable if path not in ("surfaces.winglet.y", "surfaces.winglet.z")]
    rng = np.random.default_rng(0)
    for paths in np.array_split(rng.permutation(movable), 8):
        values = {str(path): plane.get(str(path)) * rng.uniform(0.97, 1, (2, 1)) for path in paths}
        values = {path: v for path, v in values.items() if not path.endswith(("blades", "radius"))}
        alone = outline.airplane(plane.set({path: v[1, 0] for path, v in values.items()}))
        for one, many in zip(alone, outline.airplane(plane.set(values)), strict=True):
            assert np.broadcast_to(many.points, (2, *one.points.shape))[1] == pytest.approx(one.points)


def test_the_geometry_alone_is_drawn_at_one_scale_without_jax(tmp_path):
    with jax.no_tracing(True):
        assert figures.save_three_view(FLYING_WING, tmp_path / "new" / "wing.png").stat().st_size > 10_000
    views = figures.three_view(CANARD).axes
    steps = [abs(np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)) for axes in views]
    assert np.ravel(steps) == pytest.approx(steps[0][0, 0])
