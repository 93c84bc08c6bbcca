"""The plots and the page. One airplane serves, in imperial units so that every conversion shows."""

import dataclasses
import io
import math
import re
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace

import closed_forms
import matplotlib
import numpy as np
import pytest

import propjax as pj
from propjax.design.calibration.calibrate import Calibration, Estimate, Misfit
from propjax.design.optimize.layout import as_drawn
from propjax.design.optimize.result import Layout, Limit, Optimum, Robustness
from propjax.model.flags import BITS, FLAGS
from propjax.numerics.tree import Named
from propjax.report import figures, study_figures
from propjax.report.cg_limits import FLARE, cg_limits
from propjax.report.curves import MARGINS, OFF, ON, Curves
from propjax.report.page import confidence, tables, write_report

FOOT = 0.3048
NAME = r"=1+1 <script>$\no{$"
PLANE = dataclasses.replace(pj.load("example:light-single"), units="imperial", name=NAME)
CLIMB = pj.Condition(CL=0.9, throttle=0.8)
pytestmark = pytest.mark.usefixtures("empty_folder")


def line(figure, label):
    return next(each for each in figure.axes[0].lines if each.get_label() == label).get_data()


def study_at(plane, CL):
    on = dataclasses.replace(CLIMB, CL=CL)
    anything = [f"{c}.{name}" for c in ("on", "off") for name in ("elevator", "dCm_dCL", *MARGINS)]
    conditions = {"on": on, "off": dataclasses.replace(on, propellers_off=True)}
    return pj.Study(plane, conditions, targets=dict.fromkeys(anything, (-90, 90)))


class Page(HTMLParser):
    def __init__(self, *arguments, **results):
        super().__init__()
        write_report("report.html", *arguments, **results)
        self.tags, self.links, self.words = [], [], []
        self.feed(Path("report.html").read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.words.append(data)


def test_the_curves_agree_with_the_trimmed_chain():
    trimmed = as_drawn(study_at(PLANE, 0.9)).outputs
    elevator = figures.elevator_to_trim(PLANE, CLIMB)
    for case, power in {"on": ON, "off": OFF}.items():
        assert np.interp(0.9, *line(elevator, power)) == pytest.approx(trimmed[f"{case}.elevator"], abs=0.02)
    CL, Cm = line(figures.moment_curves(PLANE, CLIMB), ON)
    assert np.interp(0.9, CL, Cm) == pytest.approx(0, abs=2e-4)
    assert np.interp(0.9, CL, np.gradient(Cm, CL)) == pytest.approx(trimmed["on.dCm_dCL"], abs=1e-3)


def test_the_effects_add_up_to_the_gap_between_the_moment_curves_at_one_alpha():
    on, off = Curves(PLANE, CLIMB).along_held.values()
    CL, total = line(figures.power_effects(PLANE, CLIMB), "all together")
    gap = on["Cm"] - np.interp(on["alpha"], off["alpha"], off["Cm"])
    middle = (CL > 0.4) & (CL < 1.1)
    assert total[middle] == pytest.approx(gap[middle], abs=2e-4)


@pytest.mark.parametrize("field", ["alpha", "speed"])
def test_a_condition_by_alpha_or_speed_is_found_on_the_curve(field):
    value = {"alpha": 5.0, "speed": 40.0}[field]
    point = Curves(PLANE, pj.Condition(**{field: value})).point
    assert point[field] == pytest.approx(value, abs=0.01)


def test_just_inside_the_cg_range_is_usable_and_just_outside_is_not():
    found = cg_limits(Curves(PLANE, CLIMB), 0.0, None)
    size = found.sizes[1]
    del found.ends[OFF][FLARE]
    smaller = PLANE.set({"tail.area": size * PLANE.tail.area, "tail.span": PLANE.tail.span * math.sqrt(size)})

    def usable(case, cg):
        layouts = [as_drawn(study_at(smaller.set({"cg.x": cg}), CL)) for CL in found.lifts]
        stable = all(each.outputs[f"{case}.{name}"] > 0 for each in layouts for name in MARGINS)
        return stable and not any(case in each.flags for each in layouts)

    for case, power in {"on": ON, "off": OFF}.items():
        for end, outward in zip(found.usable(power)[1], (-1, 1), strict=True):
            assert usable(case, end - 0.01 * outward)
            assert not usable(case, end + 0.01 * outward)


def test_flagged_lifts_are_not_on_the_solid_curve():
    CL, elevator = line(figures.elevator_to_trim(PLANE, CLIMB), OFF)
    last = np.flatnonzero(np.isfinite(elevator))[-1]
    assert "off" not in as_drawn(study_at(PLANE, CL[last])).flags
    assert "off" in as_drawn(study_at(PLANE, CL[last + 1])).flags


def test_a_condition_that_does_not_trim_gets_no_flow_and_no_mark():
    hopeless = pj.Condition(CL=9.0)
    assert "slipstream" not in figures.side_view(PLANE, hopeless).axes[0].get_legend_handles_labels()[1]
    labels = figures.moment_curves(PLANE, hopeless).axes[0].get_legend_handles_labels()[1]
    assert ON in labels and not any("this condition" in label for label in labels)


def test_pictures_keep_the_name_as_text_and_the_files_units():
    settings = dict(matplotlib.rcParams)
    assert [path.stem for path in figures.save_analysis(PLANE, CLIMB, "new/plots") if path.exists()] == [
        "three-view", "side-view", "moment", "effects", "elevator", "roots", "cg-limits", "cg-range",
    ]  # fmt: skip
    assert dict(matplotlib.rcParams) == settings
    figure, svg = figures.side_view(PLANE, CLIMB), io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    assert r">=1+1 &lt;script&gt;$\no{$: CL 0.9" in svg.getvalue()
    assert line(figure, "c.g.")[0] == pytest.approx(PLANE.cg.x / FOOT)


def test_a_wing_alone_gets_the_pictures_that_make_sense():
    wing = dataclasses.replace(PLANE, tail=None, fin=None, fuselage=None, mass=None, propellers=Named())
    saved = figures.save_analysis(wing, pj.Condition(alpha=4.0), ".")
    assert [path.stem for path in saved] == ["three-view", "side-view", "moment"]
    for draw in (figures.elevator_to_trim, figures.cg_range, figures.cg_limits, figures.power_effects):
        with pytest.raises(pj.InputError, match="needs? a (tail|propeller)"):
            draw(wing, CLIMB)


def test_the_page_of_an_airplane_as_drawn_stands_alone_and_keeps_text_as_text():
    study = study_at(PLANE, 2.2)
    Path("plots").mkdir()
    for name in ("sobol-3.png", "mine.png"):
        Path("plots", name).touch()
    page = Page(dataclasses.replace(study, text="</pre><script>"), plots_folder="plots")
    assert "script" not in page.tags and NAME in page.text
    assert len(page.links) == 8 and all(link.startswith("data:image/png") for link in page.links)
    assert len(list(Path("plots").iterdir())) == 9 and Path("plots/mine.png").exists()
    assert "All targets are met" not in page.text and FLAGS["stall"].advice in page.text


@pytest.fixture
def linear(monkeypatch):
    """Met where cg.x + 2 cg.z is under 1 ft, with a stall where cg.x is under 0.25 ft."""
    functions = {
        "a.neutral_point": lambda x: x[0] + 2 * x[1],
        "b.flags": lambda x: (x[0] < 0.25 * FOOT) * BITS["stall"],
    }
    study = closed_forms.study_of(
        monkeypatch, functions, variables=dict.fromkeys(["cg.x", "cg.z"], (0, FOOT))
    )
    plane = PLANE.set({"cg.z": 0.0})
    targets, sweep = {"a.neutral_point": (-math.inf, FOOT)}, {"outputs": ["a.neutral_point"]}
    return dataclasses.replace(study, plane=plane, targets=targets, sweep=sweep)


def test_a_map_shades_what_meets_the_targets_without_a_flag(linear):
    (shaded,) = study_figures.feasible_map(linear, "cg.x", "cg.z").axes[0].collections[0].get_paths()
    points = np.random.default_rng(0).random((300, 2))
    room = np.minimum(1 - points @ [1, 2], points[:, 0] - 0.25)
    clear = abs(room) > 0.02
    assert list(shaded.contains_points(points[clear])) == list(room[clear] > 0)
    assert study_figures.feasible_map(linear, "cg.z").axes[0].get_xlim() == pytest.approx((0, 1))
    with pytest.raises(pj.InputError, match="tail.z is not a variable"):
        study_figures.feasible_map(linear, "tail.z")


def test_sobol_bars_are_ranked(linear):
    axes = study_figures.sobol_bars(pj.sobol(linear, samples=1024), "a.neutral_point").axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["cg.z", "cg.x"]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([0.8, 0.2] * 2, abs=0.01)


def test_the_page_gives_every_result_in_the_files_units(linear):
    def layout(x, miss):
        misses = {"a.neutral_point": miss * FOOT} if miss else {}
        variables, outputs = {"cg.x": x * FOOT, "cg.z": 0.0}, {"a.neutral_point": (1 + miss) * FOOT}
        return Layout(variables, outputs, outputs, misses, {}, x * FOOT, 0.5 * FOOT)

    study = linear.with_options("optimize", objective="cg.x", tradeoff="a.neutral_point")
    limit = Limit("target", "a.neutral_point", "a.neutral_point", "high", FOOT, 1.5 * FOOT, 0.5 * FOOT, 2.0)
    optimum = Optimum(
        feasible=False,
        before=layout(3, 2),
        after=layout(1.5, 0.5),
        binding=(limit,),
        conflicts=(limit,),
        robustness=Robustness(0.9, 0.25, 0.01, 1000, {"a.neutral_point": 0.25}, 0.0),
        tradeoff=(layout(1, 0), layout(2, 1)),
        converged=False,
        units=dict.fromkeys(["cg.x", "cg.z", "a.neutral_point"], "m"),
        study=study,
    )
    calibration = Calibration(
        constants={"tail.z": Estimate(FOOT, 2 * FOOT, 0.1 * FOOT)},
        errors={"Cm": Misfit(0.02, 0.01, 7)},
        residuals={},
        correlation=np.eye(1),
        plane=PLANE,
        notes=(),
    )
    text = Page(
        study,
        optimum=optimum,
        sweep=pj.sweep(study, samples=1024),
        sensitivity=pj.sobol(study, samples=256),
        surrogate=pj.fit(study),
        calibration=calibration,
    ).text
    text = re.sub(r" ± \S+", "", text)
    wanted = [
        "1 of 1 targets is missed.",
        "did not settle",
        "at most 1 ft 3.000 ft missed by 2 ft 1.500 ft missed by 0.5 ft",
        "a.neutral_point at most 1 ft missed by 0.5 ft",
        "cg.x 0 to 1 ft 3.00 ft 1.50 ft -1.50 ft",
        "2 ft per ft",
        "25.0% meet every target",
        "Trade-off",
        "What matters most",
        "RMS error over spread",
        "tail.z 1 ft 2 ft 0.1 ft",
        "25% of the sweep",
    ]
    assert [words for words in wanted if words not in text] == []
    assert sorted(wanted, key=text.index) == wanted


def test_the_page_names_the_targets_that_the_methods_error_could_lose(linear, monkeypatch):
    monkeypatch.setattr("propjax.model.accuracy.METHOD_ERROR", {"elevator": 3.0, "static_margin": 0.1})
    names = {"a.elevator": (-20, 2), "b.elevator": (-20, 20), "2 * a.elevator - b.elevator": (-20, 20)}
    names |= {"a.neutral_point": (0, 9), "c.elevator": (-1, 1), "a.CD": (0, 1)}
    conditions = {**linear.conditions, "c": pj.Condition(CL=1.0, propellers_off=True)}
    study = pj.Study(
        PLANE, conditions, variables=linear.variables, targets=names, sweep={"outputs": ["a.CD"]}
    )
    outputs = [*names, "a.flags", "b.flags", "c.flags"]
    closed_forms.stand_in(
        monkeypatch, SimpleNamespace(values=lambda X: {name: np.zeros(len(X), int) for name in outputs})
    )
    errors = confidence.method_errors(study)
    wanted = [3, 3, math.hypot(6, 3), 0.1 * PLANE.reference.chord]
    assert errors == pytest.approx(dict(zip(names, wanted, strict=False)))
    layout = Layout({}, dict.fromkeys(names, 1.0), {}, {}, {})
    assert "could lose a.elevator." in confidence.cautions(study, layout, errors, None)
    assert "1.0 ± 3 deg" in tables.targets(study, {"after": layout}, errors)
