// The section of measures across the sweep.

/** The index of the measure that is shown. */
let trendMeasure = ["log_evidence", "information_gain"].map((name) => data.measures.findIndex((m) => m.name === name)).find((i) => i >= 0) ?? 0;

/** One measure against one variable, with a curve for each setting of the others. @param {number} variable @returns {Figure} */
function trendFigure(variable) {
  const [{ name, values, numbers }, measure] = [data.variables[variable], data.measures[trendMeasure]];
  const places = numbers.length > 0 ? numbers : values.map((_, k) => k);
  const others = (/** @type {Case} */ c) => c.at.filter((_, i) => i !== variable).join();
  /** @type {Map<string, Case[]>} */
  const groups = new Map();
  for (const c of data.cases) groups.set(others(c), [...(groups.get(others(c)) ?? []), c]);
  const lines = [...groups.values()].map((cases) => cases.sort((a, b) => places[a.at[variable]] - places[b.at[variable]]));
  const heads = lines.map((cases) => cases[0]);
  const [names, styles] = [naming(heads, variable), stylesOf(heads, (c, shown) => others(c) === others(shown))];
  const series = lines.map((cases, i) => ({
    label: styles[i] < 0 ? "other points" : names.label(cases[0]), style: styles[i], x: cases.map((c) => places[c.at[variable]]), y: cases.map((c) => c.measures[trendMeasure]),
  }));
  const wide = (/** @type {Span} */ [lo, hi], /** @type {number} */ ratio) => lo > 0 && hi >= ratio * lo;
  /** @type {Axis} */
  const x = { label: name, log: numbers.length > 0 && wide(spanOf([numbers]), 50), whole: numbers.every(Number.isInteger) };
  if (numbers.length <= 8) x.named = values.map((text, k) => [places[k], text]);
  const y = { label: measure.label, whole: measure.whole, zero: measure.name !== "log_evidence", log: wide(spanOf(series.map((s) => s.y)), 100) };
  return chartFigure(`${measure.name}-by-variable-${variable + 1}`, { title: names.title, x, y, series });
}

function showTrends() {
  byId("trends").hidden = varying.length === 0 || data.measures.length === 0;
  if (byId("trends").hidden) return;
  /** @type {[string, string][]} */
  const known = data.measures.map((m, i) => [String(i), m.label]);
  setControls("trend-controls", [
    dropdown("measure", "Figure", known, String(trendMeasure), (i) => {
      trendMeasure = Number(i);
      showTrends();
    }),
  ]);
  showFigures("trend-figures", varying.map(trendFigure));
}
