// Charts of curves, bands, dots and intervals.

/** @typedef {ArrayLike<number | null>} Numbers */
/**
 * @typedef {object} Series
 * @property {string} label
 * @property {Numbers} x
 * @property {Numbers} y
 * @property {Numbers} [lower]
 * @property {Numbers} [upper]
 * @property {number} style The number of its colour and marker, or -1 for grey and behind the others.
 * @property {Shape} [shape]
 * @property {boolean} [faint]
 * @property {number[]} [numbers] Stand above its markers.
 * @property {(i: number) => string} [tell] Says what entry i is, in place of its x and y.
 */
/**
 * @typedef {object} Chart
 * @property {string} [title]
 * @property {Axis} x
 * @property {Axis} y
 * @property {Series[]} series
 * @property {{label: string, at: number[]}} [levels] Dashed horizontal lines.
 * @property {{label: string, at: number[]}} [marks] Places on the x axis.
 * @property {number[]} [across] Values that the x axis must reach.
 * @property {number[]} [reach] Values that the y axis must reach.
 */
/**
 * A drawn figure. Probe says what lies at a place in it, and where exactly.
 * @typedef {{svg: SVGSVGElement, probe?: (x: number, y: number) => {x: number, y: number, text: string} | null}} Drawing
 */

const MUTED = "#a3aab3";
const DASHED = { "stroke-dasharray": "5 4" };
const MAX_MARKERS = 60;

/** @param {number} style */
const seriesColor = (style) => (style < 0 ? MUTED : `#${data.colors.series[style % data.colors.series.length].toString(16).padStart(6, "0")}`);

/** A circle, a square, a triangle, a diamond or a triangle on its tip. @param {number} style @param {number} x @param {number} y */
function marker(style, x, y) {
  const shapes = [
    "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0 -6 0", "m-1.5 -1.5h3v3h-3z", "m0 -4l3.5 6h-7z",
    "m0 -2.2l2.2 2.2l-2.2 2.2l-2.2 -2.2z", "m0 3.6l3.1 -5.4h-6.2z",
  ];
  return `M${xy(x, y)}${shapes[Math.max(style, 0) % shapes.length]}`;
}

/**
 * How many of a curve's points there are to each marker, or 0 for no markers. Long curves have a few, to tell them apart without colour.
 * @param {Chart} chart
 * @param {Series} s
 */
function markerStep(chart, s) {
  if (s.shape === "dots" || s.shape === "intervals" || s.x.length === 1) return 1;
  if (s.shape || s.style < 0) return 0;
  const longest = chart.series.reduce((most, other) => Math.max(most, other.x.length), 0);
  if (longest <= MAX_MARKERS) return 1;
  return chart.series.length === 1 ? 0 : Math.floor(longest / 12);
}

/** @param {Series} s @param {string} d */
const seriesPath = (s, d) => strokePath(d, seriesColor(s.style), s.faint || (s.style < 0 && !s.shape) ? 0.7 : s.shape === "dots" ? 1.1 : 1.4);

/** @param {Series} s @param {string} d */
const bandPath = (s, d) => svg("path", { d, class: "band", fill: seriesColor(s.style), "fill-opacity": s.faint ? 0.12 : 0.27 });

/**
 * The entries of a curve that its frame can show.
 * @param {Frame} f
 * @param {Numbers} xs
 * @param {Numbers} ys
 */
function placed(f, xs, ys) {
  const points = [];
  for (let i = 0; i < ys.length; i++) {
    const [x, y] = [placeX(f, xs[i] ?? NaN), placeY(f, ys[i] ?? NaN)];
    if (Number.isFinite(x + y)) points.push({ i, x, y });
  }
  return points;
}

/** @param {{x: number, y: number}[]} points */
const polyline = (points) => points.map((p, k) => `${k === 0 ? "M" : "L"}${xy(p.x, p.y)}`).join("");

/** @typedef {{text: string, sample: (x: number, y: number) => SVGElement[]}} Key An entry of a legend. */

/** One for each label. @param {Chart} chart @returns {Key[]} */
function keysOf(chart) {
  /** @type {Key[]} */
  const keys = chart.series.map((s) => ({
    text: s.label,
    sample: (x, y) => [
      ...(s.shape === "band" ? [bandPath(s, outline(x - 10, y - 5, 20, 10))] : []),
      seriesPath(s, `M${xy(x, y)}${s.shape === "dots" ? "" : "m-10 0h20"}${markerStep(chart, s) > 0 ? marker(s.style, x, y) : ""}`),
    ],
  }));
  if (chart.levels?.at.length) keys.push({ text: chart.levels.label, sample: (x, y) => [strokePath(`M${xy(x - 10, y)}h20`, INK, 0.9, DASHED)] });
  if (chart.marks?.at.length) keys.push({ text: chart.marks.label, sample: (x, y) => [strokePath(marker(2, x, y))] });
  return keys.filter((key, i) => key.text && keys.findIndex((other) => other.text === key.text) === i);
}

/**
 * @param {Key[]} keys
 * @param {number} left
 * @param {number} top
 * @param {number} room
 */
function drawLegend(keys, left, top, room) {
  const column = Math.min(Math.max(0, ...keys.map((k) => textWidth(k.text))) + 40, room + 14);
  const columns = Math.floor((room + 14) / column);
  const entries = keys.flatMap((k, i) => {
    const [x, y] = [left + (i % columns) * column, top + 16 * Math.floor(i / columns) + 8];
    return [...k.sample(x + 10, y), labelAt(x + 26, y + 4, { text: shorten(k.text, room - 26) }, "start")];
  });
  return { entries, bottom: top + 16 * Math.ceil(keys.length / columns) + 4 };
}

/** The bars of intervals, and that of a band at one time. @param {Frame} f @param {Series} s */
function bars(f, { shape, x, y, lower = [], upper = [] }) {
  return Array.from(lower, (low, i) => {
    if (shape === "intervals") return polyline(placed(f, [low, upper[i]], [y[i], y[i]]));
    return x.length === 1 ? polyline(placed(f, [x[i], x[i]], [low, upper[i]])) : "";
  }).join("");
}

/** @param {Chart} chart @param {Frame} f @param {Series} s @param {ReturnType<typeof placed>} points */
function drawSeries(chart, f, s, points) {
  const joined = s.shape === "dots" || s.shape === "intervals" ? [] : points;
  const line = joined.map((p, k) => (points[k - 1]?.i === p.i - 1 ? `L${xy(p.x, p.y)}` : `M${xy(p.x, p.y)}h0`)).join("");
  if (s.shape === "dots" && points.length > MAX_MARKERS) return [strokePath(points.map((p) => `M${xy(p.x, p.y)}h0`).join(""), seriesColor(s.style), 2.8)];
  // The markers of curves that coincide are staggered.
  const step = markerStep(chart, s);
  const marked = points.filter((_, k) => k % step === Math.min(Math.floor((step * (Math.max(s.style, 0) % 5)) / 5), points.length - 1));
  return [
    seriesPath(s, line + bars(f, s) + marked.map((p) => marker(s.style, p.x, p.y)).join("")),
    ...points.flatMap((p) => (s.numbers ? labelAt(p.x, p.y - 6, { text: String(s.numbers[p.i]) }, "middle") : [])),
  ];
}

/** @param {Chart} chart @param {number} width @returns {Drawing} */
function drawChart(chart, width) {
  const height = chart.y.rows ? Math.max(chart.y.rows.length * (chart.across ? 40 : 24), 60) : clamp(Math.round(width * 0.52), 210, 300);
  const levels = chart.levels?.at ?? [];
  const ends = (/** @type {boolean} */ across) => chart.series.filter((s) => (s.shape === "intervals") === across).flatMap((s) => [s.lower ?? [], s.upper ?? []]);
  const x = scaleOf(chart.x, spanOf([...chart.series.map((s) => s.x), ...ends(true), chart.across ?? []], chart.x.log), chart.x.named ? 0.12 : 0.03);
  const y = scaleOf(chart.y, spanOf([...chart.series.map((s) => s.y), ...ends(false), levels, chart.reach ?? []], chart.y.log), 0.05);
  const title = titleLines(chart.title ?? "", width - 8);
  const left = sideroom(y, height);
  /** @type {Frame} */
  const f = { left, top: headroom(title), width: width - left - 14, height, x, y };
  const curves = chart.series.map((s) => ({ s, points: placed(f, s.x, s.y) })).sort((a, b) => a.s.style - b.s.style);
  const bands = chart.series.filter((s) => s.shape === "band")
    .map((s) => bandPath(s, polyline([...placed(f, s.x, s.lower ?? []), ...placed(f, s.x, s.upper ?? []).reverse()])));
  const narrow = width < 420 || left > 100;
  const legend = drawLegend(keysOf(chart), narrow ? 4 : left, f.top + height + FOOTROOM, narrow ? width - 8 : f.width);
  return {
    svg: sheet(width, legend.bottom, [chart.title, y.label ? `${y.label} against ${x.label}` : x.label].filter(Boolean).join(": "),
      ...drawTitle(title, f, width), drawAxes(f, true), svg("g", {}, ...bands, ...curves.flatMap(({ s, points }) => drawSeries(chart, f, s, points))),
      strokePath(levels.map((v) => `M${xy(left, placeY(f, v))}h${f.width}`).join(""), INK, 0.9, { ...DASHED, class: "levels" }),
      strokePath((chart.marks?.at ?? []).map((v) => marker(2, placeX(f, v), f.top + height - 2)).join("")),
      ...legend.entries),
    probe(px, py) {
      let [best, least] = [/** @type {{s: Series, i: number, x: number, y: number} | null} */ (null), 40];
      for (const { s, points } of curves) {
        for (const p of points) {
          const distance = Math.hypot(p.x - px, p.y - py) + (s.style < 0 || s.faint ? 2 : 0);
          if (distance <= least) [best, least] = [{ s, ...p }, distance];
        }
      }
      if (!best) return null;
      const { s, i } = best;
      const name = x.named?.find(([at]) => at === s.x[i])?.[1] ?? significant(s.x[i] ?? NaN);
      return { x: best.x, y: best.y, text: s.tell?.(i) ?? `${y.label}: ${significant(s.y[i] ?? NaN)}\n${x.label}: ${name}\n${s.label}`.trim() };
    },
  };
}
