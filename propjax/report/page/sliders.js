// Evaluates the polynomials that sliders.py wrote into the page. It knows nothing of airplanes.
"use strict";
const data = JSON.parse(document.getElementById("response").textContent);
const explorer = document.getElementById("explorer");
const all = (selector, parent = explorer) => [...parent.querySelectorAll(selector)];
const sliders = all("input[type=range]");
const STRIP_CELLS = 48;
const STRIP_COLOURS = { met: "#57b98f", flagged: "#9aa5b1", other: "#f3d9c8" };

// The orthonormal polynomials of one variable, at some share of the way between its bounds.
function basis(share) {
  const z = share / data.basis.scale - data.basis.shift;
  return data.basis.polynomials.map((row) => row.reduceRight((sum, c) => sum * z + c, 0));
}

function evaluate(polynomial, tables) {
  let sum = 0;
  for (const term of polynomial) {
    let product = term[0];
    for (let k = 1; k < term.length; k += 2) product *= tables[term[k]][term[k + 1]];
    sum += product;
  }
  return sum;
}

function flagsAt(tables) {
  return data.flags
    .map((flag) => ({ ...flag, chance: 1 / (1 + Math.exp(-evaluate(flag.logOdds, tables))) }))
    .filter((flag) => flag.chance > data.mayBeFlagged);
}

const likely = (flag) => flag.chance > 0.5;

// Over a range or several propellers, the value that is worst for the target.
function judge(target, tables, flags) {
  const own = flags.filter((flag) => target.conditions.includes(flag.condition));
  if (own.some(likely) || !target.columns.length) return { words: "flagged", kind: "bad" };
  const beyond = (value) => Math.max((target.low ?? -Infinity) - value, value - (target.high ?? Infinity));
  const value = target.columns
    .map((column) => evaluate(column, tables))
    .reduce((worst, next) => (beyond(next) > beyond(worst) ? next : worst));
  const miss = beyond(value);
  if (miss > target.error) return { value, miss, words: "missed", kind: "bad" };
  if (own.length) return { value, miss, words: "may be flagged", kind: "unsure" };
  if (miss > -target.error) return { value, miss, words: "borderline", kind: "unsure" };
  return { value, miss, words: "met", kind: "good" };
}

const fixed = (value, decimals) => value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");

function showTargets(tables, flags) {
  const values = all(".results .value");
  all(".results .badge").forEach((badge, place) => {
    const target = data.targets[place];
    const { value, words, kind } = judge(target, tables, flags);
    const known = value !== undefined;
    values[place].textContent = known ? `${fixed(value, target.decimals)} ${target.unit}`.trim() : "no value";
    badge.textContent = words;
    badge.className = `badge ${kind}`;
  });
  const words = flags.map((flag) => `${flag.words} (${likely(flag) ? "likely" : "possible"})`);
  all(".flags")[0].textContent = words.length ? `Flags: ${words.join(", ")}.` : "";
}

function showAirplane(tables, flags) {
  const flagged = flags.some((flag) => flag.condition === data.drawn && likely(flag));
  all(".layer").forEach((group, place) => {
    const layer = data.layers[place];
    const points = layer.mean.slice();
    layer.modes.forEach((mode, k) => {
      const weight = evaluate(layer.weights[k], tables);
      for (let i = 0; i < mode.length; i += 2) points[mode[i]] += weight * mode[i + 1];
    });
    group.style.display = layer.flown && flagged ? "none" : "";
    for (const polygon of group.children) {
      const own = points.splice(0, Number(polygon.dataset.size));
      polygon.setAttribute("points", own.map((value) => value.toFixed(1)).join(" "));
    }
  });
}

// Under each slider, what would happen if it alone were moved.
function showStrips(tables) {
  all(".strip").forEach((strip, place) => {
    const cells = Array.from({ length: STRIP_CELLS }, (_, cell) => {
      const moved = tables.map((own, k) => (k === place ? basis((cell + 0.5) / STRIP_CELLS) : own));
      const flags = flagsAt(moved);
      const met = () => data.targets.every((target) => judge(target, moved, flags).miss <= 0);
      const colour = STRIP_COLOURS[flags.some(likely) ? "flagged" : met() ? "met" : "other"];
      return `${colour} ${(100 * cell) / STRIP_CELLS}% ${(100 * (cell + 1)) / STRIP_CELLS}%`;
    });
    strip.style.background = `linear-gradient(to right, ${cells.join(", ")})`;
  });
}

function update(typing) {
  const tables = sliders.map((s) => basis((s.value - s.min) / (s.max - s.min)));
  const flags = flagsAt(tables);
  all("input[type=number]").forEach((box, place) => {
    if (box !== typing) box.value = fixed(Number(sliders[place].value), Number(box.dataset.decimals));
  });
  showTargets(tables, flags);
  showAirplane(tables, flags);
  showStrips(tables);
}

all("input[type=number]").forEach((box, place) => {
  box.addEventListener("input", () => {
    if (box.value === "") return;
    sliders[place].value = box.value; // which keeps it between the bounds
    update(box);
  });
  box.addEventListener("change", () => update());
});
for (const slider of sliders) slider.addEventListener("input", () => update());
all("button")[0].addEventListener("click", () => {
  for (const slider of sliders) slider.value = slider.defaultValue;
  update();
});
for (const part of all("[hidden]")) part.hidden = false;
update();
