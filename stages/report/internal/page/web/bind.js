// From a figure's description and some cases to something that can be drawn.

/** @typedef {{c: Case, part: Part}} Shown A case's part of a table. */

const WIDE_RATIO = 50;

/** @param {Trace} trace @param {Part} part */
const traceFits = (trace, part) => [trace.x, trace.y, trace.lower, trace.upper].every((name) => !name || name in part.columns);

/** @param {Description} d @param {Part} part */
const fits = (d, part) => !(d.unless && d.unless in part.columns) && (!d.chart || traceFits(d.chart.traces[0], part));

/** @param {Column} column @param {number | null | undefined} value */
const cellText = (column, value) => (typeof value !== "number" ? "–" : column.time ? timeText(value) : significant(value, 5));

/** Says what a row of a trace holds. @param {ChartDescription} d @param {Trace} trace @param {Part} part @param {number} i */
function tellRow(d, trace, { columns, names }, i) {
  const text = (/** @type {string} */ name) => significant(columns[name][i] ?? NaN);
  const x = `${d.x.dates ? "Time" : d.x.label}: ${d.x.dates ? timeText(columns[trace.x][i] ?? NaN) : text(trace.x)}`;
  const more = (d.tell ?? []).filter((column) => typeof columns[column.name]?.[i] === "number");
  return [
    names?.[i],
    trace.y && !more.some((column) => column.name === trace.y) && `${d.y.label}: ${text(trace.y)}`,
    !trace.y && x,
    trace.lower && trace.upper && `from ${text(trace.lower)} to ${text(trace.upper)}`,
    ...more.map((column) => `${column.label}: ${text(column.name)}`),
    trace.y && !more.some((column) => column.name === trace.x) && x,
  ].filter(Boolean).join("\n");
}

/**
 * Fills a chart with the parts of some cases. Chart.bind in package figures does the same for the files.
 * @param {ChartDescription} d
 * @param {Shown[]} shown
 * @param {string} heading
 * @param {boolean} common Whether all cases have this one result, so that none is named.
 * @returns {Chart}
 */
function bindChart(d, shown, heading, common) {
  const cases = shown.map(({ c }) => c);
  const [names, styles] = [naming(cases), stylesOf(cases, (c, chosen) => c === chosen)];
  const rows = d.byName ? distinct(shown.flatMap(({ part }) => part.names ?? [])) : [];
  const series = shown.flatMap(({ c, part }, k) => {
    const traces = d.traces.filter((t) => traceFits(t, part));
    return traces.map((t) => {
      const column = (/** @type {string | undefined} */ name) => (name ? part.columns[name] : undefined);
      const own = t.muted || shown.length === 1;
      const shift = 0.7 * ((k + 0.5) / shown.length - 0.5);
      /** @type {Series} */
      const s = {
        label: own ? t.label ?? "" : t === traces[0] ? names.label(c) : "", style: t.muted ? -1 : styles[k], shape: t.shape, faint: t.faint,
        x: part.columns[t.x], y: column(t.y) ?? (part.names ?? []).map((name) => -rows.indexOf(name) - shift), lower: column(t.lower), upper: column(t.upper),
        tell: (i) => [tellRow(d, t, part, i), shown.length > 1 && names.label(c)].filter(Boolean).join("\n"),
      };
      return styles[k] < 0 ? { ...s, label: "other points" } : s;
    });
  });
  const levels = d.levels && {
    label: d.levels.label,
    at: distinct([...(d.levels.at ?? []), ...shown.flatMap(({ c, part }) => {
      const { columns } = tableOf(c, d.levels?.table ?? "")?.parts[0] ?? part;
      return (columns[d.levels?.column ?? ""] ?? []).filter((v) => v !== null);
    })]),
  };
  const [lo, hi] = spanOf(series.map((s) => s.x));
  return {
    title: [heading, !common && names.title].filter(Boolean).join("; "), series, levels,
    x: d.wideX ? { ...d.x, log: lo > 0 && hi >= WIDE_RATIO * lo } : d.x,
    y: d.byName ? { ...d.y, rows } : d.y,
  };
}

/** A table of numbers, with the rows of each case. @param {Column[]} listing @param {Shown[]} shown */
function bindListing([head, ...all], shown) {
  const columns = all.filter(({ name }) => shown.some(({ part }) => name in part.columns));
  const names = naming(shown.map(({ c }) => c));
  const headings = [...(shown.length > 1 ? ["Point"] : []), head.label].map((text) => html("th", { scope: "col", class: "word" }, text));
  const rows = shown.flatMap(({ c, part }) => (part.names ?? []).map((name, i) => html("tr", {},
    ...(shown.length > 1 ? [html("td", { class: "word" }, names.label(c))] : []),
    html("th", { scope: "row", class: "word" }, name),
    ...columns.map((column) => html("td", {}, cellText(column, part.columns[column.name]?.[i]))))));
  return html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": `A row for each ${head.label.toLowerCase()}` },
    html("table", {}, html("thead", {}, html("tr", {}, ...headings, ...columns.map(({ label }) => html("th", { scope: "col" }, label)))), html("tbody", {}, ...rows)));
}

/** A site along one axis has a row for each kind of place. @param {View} view @param {Placed[]} pins @param {string} title @returns {Chart} */
function linePlan(view, pins, title) {
  return {
    title, x: { label: "x" }, y: { label: "", rows: pins.map((p) => `${p.noun}s`) }, across: [view.lo[0], view.hi[0]],
    series: pins.map((p, row) => ({
      label: "", style: row, shape: "dots", x: p.places.map(({ at }) => at[0]), y: p.places.map(() => -row),
      numbers: p.symbol === "numbered" ? p.places.map(({ value }) => value) : undefined, tell: (i) => tellPin(p, p.places[i]),
    })),
  };
}

/** Whether every case has the table that this one has. @param {Description} d @param {Case} c */
const isCommon = (d, c) => data.cases.every((other) => tableOf(other, d.table) === tableOf(c, d.table));

/** The bare site of a case with some pins, seen from above. @param {Description} d @param {Field} plan @param {Case} c @returns {Figure[]} */
function bindPlan(d, plan, c) {
  const [view, pins] = [data.views[layerOf(c, plan.layer)?.view ?? -1], pinsOf(plan, c)];
  const title = isCommon(d, c) ? "" : c.label;
  const caption = d.caption ? [d.caption] : [];
  if (!view || (view.lo.length === 1 && plan.label)) return [];
  if (view.lo.length === 1) return [chartFigure(d.name, linePlan(view, pins, title), ...caption)];
  const cut = { normal: 2, at: view.lo.length === 3 ? cutsOf(view, 2)[cutsOf(view, 2).length >> 1] : 0 };
  const span = spanOf(pins.filter((p) => p.symbol === "shaded").map((p) => p.places.map(({ value }) => value)));
  /** @type {FieldMap} */
  const map = {
    title: [title, view.lo.length === 3 && "seen along z"].filter(Boolean).join("; "), view, cut, pins, named: plan.named,
    scale: snapped(scaleOf({ label: plan.label }, span, 0)), colors: data.colors.sequential,
  };
  return [{ name: d.name, draw: (width, density) => drawMap(map, width, density), caption }];
}

/**
 * The figures that a description gives for the parts of one name.
 * @param {Description} d
 * @param {Case[]} cases
 * @param {string} name Empty for tables of one part.
 * @param {{heading: string, suffix: string}} naming
 * @returns {Figure[]}
 */
function bind(d, cases, name, { heading, suffix }) {
  const all = cases.flatMap((c) => (tableOf(c, d.table)?.parts ?? []).filter((part) => (part.name ?? "") === name && fits(d, part)).map((part) => ({ c, part })));
  // Cases that share a result are drawn once, unless there are too many to look through.
  const shown = all.length > MAX_COMPARED ? all : all.filter(({ part }, i) => all.findIndex((other) => other.part === part) === i);
  const { chart, listing, plan } = d;
  const caption = d.caption ? [d.caption] : [];
  if (shown.length === 0) return [];
  if (chart) return [chartFigure(d.name + suffix, bindChart(chart, shown, heading, isCommon(d, shown[0].c)), ...caption)];
  if (listing) return [{ name: d.name, draw: null, element: bindListing(listing, shown), caption }];
  return plan ? shown.flatMap(({ c }) => bindPlan(d, plan, c)) : [];
}
