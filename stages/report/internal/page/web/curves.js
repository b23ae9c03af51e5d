// The sections of curves: spectra and convergence, means against time, and measures across the sweep.

const curveState = {
  /** Whose curves are overlaid: "sweep", "shown" or the index of a variable. */
  overlay: "sweep",
  measure: data.measures.findIndex((m) => m.name === "information_gain"),
};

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

/**
 * A chart with a curve from one table of each case.
 * @param {Case[]} cases
 * @param {(c: Case) => Curves | undefined} table
 * @param {[column: string, axis: Axis]} x
 * @param {[column: string, axis: Axis]} y
 * @returns {Chart}
 */
function overlaid(cases, table, x, y) {
  cases = distinct(cases).filter(table);
  const [names, styles] = [naming(cases), stylesOf(cases, (c, shown) => c === shown)];
  const series = cases.map((c, i) => ({ label: names.label(c), style: styles[i], x: table(c)?.columns[x[0]] ?? [], y: table(c)?.columns[y[0]] ?? [] }));
  return { title: names.title, x: x[1], y: y[1], series };
}

/** @param {Curves} curves */
const isThinned = ({ rows, columns }) => Object.values(columns)[0].length < rows;

function showSpectra() {
  byId("spectra").hidden = data.spectra.length === 0;
  if (data.spectra.length === 0) return;
  const { overlay } = curveState;
  const cases = overlay === "sweep" ? data.cases : overlay === "shown" ? compared() : along(selection.first, Number(overlay));
  const spectra = cases.flatMap((c) => data.spectra[c.spectrum] ?? []);
  /** @type {[string, string][]} */
  const each = varying.length > 1 ? varying.map((i) => [String(i), `each ${data.variables[i].name}`]) : [];
  setControls("spectra-controls", [
    varying.length > 0 && dropdown("overlay", "Overlay", [["sweep", "the whole sweep"], ["shown", "the points shown"], ...each], overlay, (value) => {
      curveState.overlay = value;
      showSpectra();
    }),
  ]);
  /** @param {string} column @param {Axis} axis */
  const byIndex = (column, axis) => overlaid(cases, (c) => data.spectra[c.spectrum]?.eigenvalues, ["index", { label: "Index", whole: true }], [column, axis]);
  /** @param {string} column @param {Axis} axis */
  const byIteration = (column, axis) =>
    overlaid(cases, (c) => data.spectra[c.spectrum]?.iterations, ["iteration", { label: "Iteration", whole: true }], [column, axis]);
  const count = { whole: true, zero: true };
  const levels = { label: "threshold", at: distinct(spectra.map((s) => s.threshold).filter((t) => t > 0)) };
  /** @type {[name: string, chart: Chart, caption: string][]} */
  const charts = [
    ["spectrum", { ...byIndex("eigenvalue", { label: "Eigenvalue", log: true }), levels },
      "Eigenvalues of the prior-preconditioned Hessian. Above 1, the data outweigh the prior."],
    ["ranks", byIteration("rank", { label: "Largest rank", ...count }), "The largest rank of a space-time field in each Arnoldi iteration."],
    ["eigenvector-ranks", byIndex("rank", { label: "Rank of the eigenvector", ...count }), "The space-time rank of each eigenvector."],
    ["residuals", byIteration("residual", { label: "Largest residual", log: true }), "The largest residual among the eigenpairs to be kept."],
    ["converged", byIteration("converged", { label: "Eigenpairs converged", ...count }), "The eigenpairs that had converged after each iteration."],
  ];
  const factored = spectra.some((s) => s.unknown === "source");
  const telling = charts.filter(([name, chart]) => (factored || name !== "eigenvector-ranks") && chart.series.some((s) => spanOf([s.y])[1] > 0));
  showFigures("spectra-figures", telling.map(([name, chart, caption]) => chartFigure(name, chart, caption)));
  setNote("spectra-note", [
    spectra.some((s) => isThinned(s.eigenvalues) || isThinned(s.iterations)) &&
      "To keep the page small, long curves show only some of their entries. The tables have them all.",
  ]);
}

function showCourse() {
  const t = /** @type {[string, Axis]} */ (["t", { label: "t" }]);
  const ofVariance = (/** @type {Case} */ c) => data.variances[c.variance]?.course;
  /** @type {[name: string, chart: Chart][]} */
  const charts = [
    ["variance-against-time", overlaid(compared(), ofVariance, t, ["variance", { label: "Mean posterior variance" }])],
    ["reduction-against-time", overlaid(compared(), ofVariance, t, ["reduction", { label: "Reduction of the mean variance (%)", zero: true }])],
    ["estimate-against-time", overlaid(compared(), (c) => data.estimates[c.estimate]?.course, t, ["mean", { label: "Mean of the MAP point" }])],
  ];
  const figures = charts.filter(([, chart]) => chart.series.length > 0).map(([name, chart]) => chartFigure(name, chart));
  byId("course").hidden = figures.length === 0;
  showFigures("course-figures", figures);
  setNote("course-note", [
    compared().some((c) => data.setups[c.setup]?.fixed) && "These means count the nodes that a Dirichlet condition fixes, as 0.",
    compared().flatMap((c) => ofVariance(c) ?? data.estimates[c.estimate]?.course ?? []).some(isThinned) && "The curves are drawn from some of the steps.",
  ]);
}

/** One measure against one variable, with a curve for each setting of the others. @param {number} variable @returns {Figure} */
function trendFigure(variable) {
  const [{ name, values, numbers }, measure] = [data.variables[variable], data.measures[curveState.measure]];
  const places = numbers.length > 0 ? numbers : values.map((_, k) => k);
  const others = (/** @type {Case} */ c) => c.at.filter((_, i) => i !== variable).join();
  /** @type {Map<string, Case[]>} */
  const groups = new Map();
  for (const c of data.cases) groups.set(others(c), [...(groups.get(others(c)) ?? []), c]);
  const lines = [...groups.values()].map((cases) => cases.sort((a, b) => places[a.at[variable]] - places[b.at[variable]]));
  const heads = lines.map((cases) => cases[0]);
  const [names, styles] = [naming(heads, variable), stylesOf(heads, (c, shown) => others(c) === others(shown))];
  const series = lines.map((cases, i) => ({
    label: names.label(cases[0]), style: styles[i], x: cases.map((c) => places[c.at[variable]]), y: cases.map((c) => c.measures[curveState.measure]),
  }));
  const wide = (/** @type {Span} */ [lo, hi], /** @type {number} */ ratio) => lo > 0 && hi >= ratio * lo;
  /** @type {Axis} */
  const x = { label: name, log: numbers.length > 0 && wide(spanOf([numbers]), 50), whole: numbers.every(Number.isInteger) };
  if (numbers.length <= 8) x.named = values.map((text, k) => [places[k], text]);
  const y = { label: measure.label, whole: measure.whole, zero: true, log: wide(spanOf(series.map((s) => s.y)), 100) };
  return chartFigure(`${measure.name}-by-variable-${variable + 1}`, { title: names.title, x, y, series });
}

function showTrends() {
  byId("trends").hidden = varying.length === 0 || data.spectra.length === 0;
  if (byId("trends").hidden) return;
  /** @type {[string, string][]} */
  const known = data.measures.flatMap((m, i) => (data.cases.some((c) => c.measures[i] !== null) ? [[String(i), m.label]] : []));
  setControls("trend-controls", [
    dropdown("measure", "Figure", known, String(curveState.measure), (i) => {
      curveState.measure = Number(i);
      showTrends();
    }),
  ]);
  showFigures("trend-figures", varying.map(trendFigure));
}
