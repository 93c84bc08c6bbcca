"""The page's sliders in headless Chromium, against the chain's own numbers."""

import dataclasses
import math
import re
import shutil

import numpy as np
import pytest

import propjax as pj
from propjax.model.flags import flag_names
from propjax.report import outline
from propjax.report.page import response, write_report

FOOT = 0.3048
PLANE = dataclasses.replace(pj.load("example:light-single"), units="imperial")
CLIMB = "<!--<script><b>up"
VARIABLES = {
    "cg.x": (1.5, 2.5),
    "tail.z": (0.0, 1.2),
    "tail.area": (2.5, 4.5),
    f"{CLIMB}.throttle": (0.2, 1.0),
}
STUDY = pj.Study(
    PLANE,
    {CLIMB: pj.Condition(CL=np.array([0.7, 1.2]), throttle=0.8)},
    variables=VARIABLES,
    tied={"fin.z": "tail.z + 0.7"},
    targets={
        f"{CLIMB}.dCm_dCL": (-math.inf, -0.2),
        f"{CLIMB}.neutral_point": (2.6, math.inf),
        f"{CLIMB}.elevator": (-12, 12),
    },
)
SHOWN = np.array([1 / FOOT, 1 / FOOT, 1 / FOOT**2, 1])  # each variable in the file's units, over SI
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
QUIET += ["--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright to drive the browser")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs chromium on the PATH")
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module")
def report(browser, tmp_path_factory):
    return write_report(tmp_path_factory.mktemp("page") / "report.html", STUDY).as_uri()


@pytest.fixture
def page(browser, report):
    """It must raise no error, break no policy and ask for no other file."""
    page, trouble = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.url == report or trouble.append(request.url))
    page.goto(report)
    yield page
    page.close()
    assert trouble == []


def move(page, values):
    page.eval_on_selector_all(
        "input[type=range]",
        "(all, v) => all.forEach((s, k) => { s.value = v[k]; s.dispatchEvent(new Event('input')); })",
        list(values * SHOWN),
    )


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def points(page, kind):
    found = page.eval_on_selector_all(
        f".layer [class='{kind}']", "all => all.map(p => p.getAttribute('points'))"
    )
    return [np.array(text.split(), float).reshape(-1, 2) for text in found]


def test_the_targets_follow_the_chain_within_the_stated_error_and_flags_are_never_met(page):
    low, high = np.array(list(VARIABLES.values())).T
    X = low + (high - low) * np.clip(np.random.default_rng(5).uniform(-0.1, 1.1, (40, 4)), 0, 1)
    rows = pj.sweep(STUDY, table=dict(zip(VARIABLES, X.T, strict=True)))
    errors = [float(text.split()[0]) for text in texts(page, "td[data-title='Largest error']")]
    seen = set()
    for row, values in enumerate(X):
        move(page, values)
        shown = zip(
            STUDY.targets.items(), texts(page, ".value"), texts(page, ".results .badge"), errors, strict=True
        )
        for (name, (least, most)), text, badge, error in shown:
            flags = np.bitwise_or.reduce(rows[f"{name.rpartition('.')[0]}.flags"][row].values, axis=None)
            seen.add(badge)
            if flags:
                assert badge != "met"
                assert any(flag in texts(page, ".flags")[0] for flag in flag_names(flags))
            elif badge != "flagged":
                own = rows[name][row].values.ravel()
                beyond = np.maximum(least - own, own - most)
                worst = own[beyond.argmax()] / (FOOT if text.endswith("ft") else 1)
                rounding = 0.5 * 10.0 ** -len(text.split()[0].partition(".")[2])
                assert float(text.split()[0]) == pytest.approx(worst, abs=1.5 * error + rounding)
                assert badge != ("met" if beyond.max() > 0 else "missed")
    assert {"met", "missed", "flagged"} <= seen
    spreads = [float(rows[name].max() - rows[name].min()) for name in STUDY.targets] / np.array([1, FOOT, 1])
    assert np.all(errors < 0.03 * spreads)  # or else the above would mean little


def test_the_three_view_moves_with_the_sliders(page):
    values = np.array([2.3, 1.1, 4.3, 0.9])
    before = points(page, "slipstream")[-1]
    move(page, values)
    moved = STUDY.at(dict(zip(VARIABLES, values, strict=True)))
    wanted = [s.points for s in outline.airplane(moved.plane) if s.kind == "surface"]
    found = points(page, "surface")
    scale = np.ptp(np.concatenate(found[:2])[:, 0]) / PLANE.wing.span
    sides = [
        k for k, s in enumerate(s for s in outline.airplane(PLANE) if s.kind == "surface") if s.view == "side"
    ]
    origin = found[sides[0]][0] * [1, -1] / scale - wanted[sides[0]][0]
    for k in sides:
        assert found[k] * [1, -1] / scale - origin == pytest.approx(wanted[k], abs=0.02)
    cg, neutral = (
        points(page, kind)[-1][:, 0].mean() / scale - origin[0] for kind in ("c.g.", "neutral-point")
    )
    row = pj.sweep(STUDY, table={path: [value] for path, value in zip(VARIABLES, values, strict=True)})
    assert [cg, neutral] == pytest.approx([2.3, row[f"{CLIMB}.neutral_point"].values[0, 1]], abs=0.02)
    assert abs(points(page, "slipstream")[-1] - before).max() > 0.2


def test_keys_typing_and_the_button_work(page):
    box, start = page.locator("input[type=number]").first, texts(page, ".value")
    page.locator("input[type=range]").first.press("End")
    assert float(box.input_value()) == pytest.approx(2.5 / FOOT, abs=0.005) and texts(page, ".value") != start
    box.fill("1000")
    box.press("Enter")
    assert float(box.input_value()) == pytest.approx(2.5 / FOOT, abs=0.005)  # never beyond the bounds
    page.get_by_role("button").click()
    assert texts(page, ".value") == start and not page.locator("b").count()


def test_without_scripts_the_page_shows_the_airplane_and_no_dead_controls(browser, report):
    page = browser.new_page(java_script_enabled=False)
    page.goto(report)
    text = page.inner_text("body")
    assert (
        "sliders need scripts" in text
        and "Largest error" in text
        and re.search(r"-?\d+\.\d ± \S+ deg (met|missed)", text)
    )
    assert not page.locator("input").first.is_visible() and page.locator(".layer .surface").first.is_visible()


def test_many_columns_come_back_from_a_few_modes():
    rng = np.random.default_rng(0)
    shares, mixing = rng.random((400, 3)), rng.normal(size=(2, 50))

    def truth(u):
        return 3 + np.column_stack([np.sin(2 * u[:, 0]), u[:, 1] / (1 + u[:, 2])]) @ mixing

    mean, modes, weights, miss = response.fit_many(shares, truth(shares), 1e-6)
    others = rng.random((50, 3))
    found = mean + np.column_stack([weight(others) for weight in weights]) @ modes
    assert len(modes) == 2 and abs(found - truth(others)).max() < 2 * miss < 0.03
