// The points that are shown: one, two side by side, or one for each value of a variable.

/** The most maps side by side, and the most curves that a legend names. */
const MAX_COMPARED = 12;

/** The indices of the variables that have more than one value. */
const varying = data.variables.flatMap((v, i) => (v.values.length > 1 ? [i] : []));

const selection = (() => {
  const whole = data.cases.filter((c) => !c.failure);
  const first = whole.find((c) => tableOf(c, "eigenvalues")) ?? whole[0] ?? data.cases[0];
  // The second point starts as far along the last variable as results go.
  const neighbours = whole.filter((c) => c !== first && c.at.every((k, i) => k === first.at[i] || i === varying.at(-1)));
  const second = neighbours.at(-1) ?? whole[1] ?? data.cases.at(-1) ?? first;
  /** `compare` is "none", "pair" or the index of a variable. */
  return { first, second, compare: varying.length > 0 && whole.length > 1 ? "pair" : "none" };
})();

/** The cases that differ from c in one variable at most. @param {Case} c @param {number} variable */
const along = (c, variable) => data.cases.filter((other) => other.at.every((k, i) => i === variable || k === c.at[i]));

/** At most `count` entries, evenly spread. @template T @param {T[]} list @param {number} count */
const spread = (list, count) =>
  (list.length <= count ? list : Array.from({ length: count }, (_, k) => list[Math.round((k * (list.length - 1)) / (count - 1))]));

/** @returns {Case[]} */
function compared() {
  const { first, second, compare } = selection;
  if (compare === "none") return [first];
  return compare === "pair" ? [first, second] : spread(along(first, Number(compare)), MAX_COMPARED);
}

/** Names a case by some of the variables. @param {Case} c @param {number[]} variables */
const nameBy = (c, variables) => variables.map((i) => `${data.variables[i].name} = ${data.variables[i].values[c.at[i]]}`).join(", ");

/**
 * Splits the variables into those that tell some cases apart, for a legend, and those that they share, for a title.
 * @param {Case[]} cases
 * @param {number} except A variable to leave out of both.
 */
function naming(cases, except = -1) {
  const all = varying.filter((i) => i !== except);
  const differing = all.filter((i) => cases.some((c) => c.at[i] !== cases[0].at[i]));
  return {
    title: cases.length > 0 ? nameBy(cases[0], all.filter((i) => !differing.includes(i))) : "",
    label: (/** @type {Case} */ c) => nameBy(c, differing),
  };
}

/**
 * A style for each of some cases. If there are too many to name, only those shown get one.
 * @param {Case[]} cases
 * @param {(c: Case, shown: Case) => boolean} stands Whether a case stands for a shown one.
 */
function stylesOf(cases, stands) {
  const shown = compared();
  const named = cases.length <= MAX_COMPARED ? cases : distinct(shown.flatMap((s) => cases.find((c) => stands(c, s)) ?? []));
  return cases.map((c) => named.indexOf(c));
}

/** @param {() => void} changed */
function showSelection(changed) {
  byId("selection").hidden = varying.length === 0;
  /** @param {"first" | "second"} which @param {string} heading */
  const picker = (which, heading) => html("div", { class: "controls", role: "group", "aria-label": `The ${which} point` },
    html("strong", {}, heading),
    ...varying.filter((i) => String(i) !== selection.compare).map((i) => {
      const { name, values } = data.variables[i];
      return dropdown(`${which}-${i}`, name, values.map((text, k) => [String(k), text]), String(selection[which].at[i]), (k) => {
        selection[which] = along(selection[which], i).find((c) => c.at[i] === Number(k)) ?? selection[which];
        changed();
      });
    }));
  /** @type {[string, string][]} */
  const ways = varying.map((i) => {
    const { name, values } = data.variables[i];
    return [String(i), values.length > MAX_COMPARED ? `${MAX_COMPARED} values of ${name}` : `each ${name}`];
  });
  const way = dropdown("compare", "Show", [["none", "one point"], ["pair", "two points"], ...ways], selection.compare, (value) => {
    selection.compare = value;
    changed();
  });
  const pair = selection.compare === "pair";
  setControls("selection", [
    html("div", { class: "controls" }, way),
    varying.some((i) => String(i) !== selection.compare) && picker("first", pair ? "First" : "At"),
    pair && picker("second", "Second"),
  ]);
  const shown = compared();
  document.querySelectorAll("#points tbody tr").forEach((row, i) => row.classList.toggle("chosen", varying.length > 0 && shown.includes(data.cases[i])));
}
