// Charts of curves.

/**
 * @typedef {object} Series
 * @property {string} label
 * @property {ArrayLike<number>} x
 * @property {ArrayLike<number | null>} y
 * @property {number} style The number of its colour and marker, or -1 for a grey line behind the others.
 * @property {"dots" | "line"} [only] Leaves out the line or the markers.
 * @property {(i: number) => string} [tell] Says what entry i is, in place of its x and y.
 */
/**
 * @typedef {object} Chart
 * @property {string} [title]
 * @property {Axis} x
 * @property {Axis} y
 * @property {Series[]} series
 * @property {{label: string, at: number[]}} [levels] Dashed horizontal lines.
 * @property {number[]} [sensors] Places on the x axis.
 * @property {number[]} [reach] Values that the y axis must reach.
 */
/**
 * A drawn figure. Probe says what lies at a place in it, and where exactly.
 * @typedef {{svg: SVGSVGElement, probe?: (x: number, y: number) => {x: number, y: number, text: string} | null}} Drawing
 */

const MUTED = "#b4bac2";
const DASHED = { "stroke-dasharray": "5 4" };
const MAX_MARKERS = 60;

/** @param {number} style */
const seriesColor = (style) => `#${data.colors.series[style % data.colors.series.length].toString(16).padStart(6, "0")}`;

/** A circle, a square, a triangle, a diamond or a triangle on its tip. @param {number} style @param {number} x @param {number} y */
function marker(style, x, y) {
  const shapes = [
    "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0 -6 0", "m-1.5 -1.5h3v3h-3z", "m0 -4l3.5 6h-7z",
    "m0 -2.2l2.2 2.2l-2.2 2.2l-2.2 -2.2z", "m0 3.6l3.1 -5.4h-6.2z",
  ];
  return `M${xy(x, y)}${shapes[style % shapes.length]}`;
}

/**
 * How many of a curve's points there are to each marker, or 0 for no markers. Long curves have a few, to tell them apart without colour.
 * @param {Chart} chart
 * @param {Series} s
 */
function markerStep(chart, s) {
  if (s.style < 0 || s.only === "line") return 0;
  const longest = chart.series.reduce((most, other) => Math.max(most, other.x.length), 0);
  if (s.only === "dots" || longest <= MAX_MARKERS) return 1;
  return chart.series.length === 1 ? 0 : Math.floor(longest / 12);
}

/** @param {Series} s @param {string} d */
const seriesPath = (s, d) => (s.style < 0 ? strokePath(d, MUTED, 0.7) : strokePath(d, seriesColor(s.style), s.only === "dots" ? 0.9 : 1.4));

/**
 * The entries of a curve that its frame can show.
 * @param {Frame} f
 * @param {Series} s
 */
function placed(f, s) {
  const points = [];
  for (let i = 0; i < s.x.length; i++) {
    const [x, y] = [placeX(f, s.x[i]), placeY(f, s.y[i] ?? NaN)];
    if (Number.isFinite(x + y)) points.push({ i, x, y });
  }
  return points;
}

/**
 * @param {Chart} chart
 * @param {number} left
 * @param {number} top
 * @param {number} room
 */
function drawLegend(chart, left, top, room) {
  /** @type {{text: string, sample: (x: number, y: number) => SVGElement}[]} */
  const keys = [];
  for (const s of chart.series.filter((s) => s.style >= 0 && s.label)) {
    const line = s.only === "dots" ? "" : "m-10 0h20";
    keys.push({ text: s.label, sample: (x, y) => seriesPath(s, `M${xy(x, y)}${line}${markerStep(chart, s) > 0 ? marker(s.style, x, y) : ""}`) });
  }
  if (chart.series.some((s) => s.style < 0)) keys.push({ text: "other points", sample: (x, y) => strokePath(`M${xy(x - 10, y)}h20`, MUTED) });
  if (chart.levels?.at.length) keys.push({ text: chart.levels.label, sample: (x, y) => strokePath(`M${xy(x - 10, y)}h20`, INK, 0.9, DASHED) });
  if (chart.sensors?.length) keys.push({ text: "sensors", sample: (x, y) => strokePath(marker(2, x, y)) });
  const column = Math.min(Math.max(0, ...keys.map((k) => textWidth(k.text))) + 40, room + 14);
  const columns = Math.floor((room + 14) / column);
  const entries = keys.flatMap((k, i) => {
    const [x, y] = [left + (i % columns) * column, top + 16 * Math.floor(i / columns) + 8];
    return [k.sample(x + 10, y), labelAt(x + 26, y + 4, { text: shorten(k.text, room - 26) }, "start")];
  });
  return { entries, bottom: top + 16 * Math.ceil(keys.length / columns) + 4 };
}

/** @param {Chart} chart @param {number} width @returns {Drawing} */
function drawChart(chart, width) {
  const height = clamp(Math.round(width * 0.52), 210, 300);
  const levels = chart.levels?.at ?? [];
  const x = scaleOf(chart.x, spanOf(chart.series.map((s) => s.x), chart.x.log), chart.x.named ? 0.12 : 0.03);
  const y = scaleOf(chart.y, spanOf([...chart.series.map((s) => s.y), levels, chart.reach ?? []], chart.y.log), 0.05);
  const title = titleLines(chart.title ?? "", width - 8);
  const left = sideroom(y, height);
  /** @type {Frame} */
  const f = { left, top: headroom(title), width: width - left - 14, height, x, y };
  const curves = chart.series.map((s) => ({ s, points: placed(f, s) })).sort((a, b) => a.s.style - b.s.style);
  const paths = curves.map(({ s, points }) => {
    const line = s.only === "dots" ? [] : points.map((p, k) => (points[k - 1]?.i === p.i - 1 ? `L${xy(p.x, p.y)}` : `M${xy(p.x, p.y)}h0`));
    // The markers of curves that coincide are staggered.
    const step = markerStep(chart, s);
    const marked = points.filter((_, k) => k % step === Math.min(Math.floor((step * (s.style % 5)) / 5), points.length - 1));
    return seriesPath(s, line.join("") + marked.map((p) => marker(s.style, p.x, p.y)).join(""));
  });
  const legend = drawLegend(chart, width < 420 ? 4 : left, f.top + height + FOOTROOM, width < 420 ? width - 8 : f.width);
  return {
    svg: sheet(width, legend.bottom, `${y.label} against ${x.label}`,
      ...drawTitle(title, f, width), drawAxes(f, true), svg("g", {}, ...paths),
      strokePath(levels.map((v) => `M${xy(left, placeY(f, v))}h${f.width}`).join(""), INK, 0.9, DASHED),
      strokePath((chart.sensors ?? []).map((v) => marker(2, placeX(f, v), f.top + height - 2)).join("")),
      ...legend.entries),
    probe(px, py) {
      let [best, least] = [/** @type {{s: Series, i: number, x: number, y: number} | null} */ (null), 40];
      for (const { s, points } of curves) {
        for (const p of points) {
          const distance = Math.hypot(p.x - px, p.y - py) + (s.style < 0 ? 2 : 0);
          if (distance <= least) [best, least] = [{ s, ...p }, distance];
        }
      }
      if (!best) return null;
      const { s, i } = best;
      const name = x.named?.find(([at]) => at === s.x[i])?.[1] ?? significant(s.x[i]);
      const values = s.tell?.(i) ?? `${y.label}: ${significant(s.y[i] ?? NaN)}\n${x.label}: ${name}`;
      return { x: best.x, y: best.y, text: `${values}\n${s.label}`.trim() };
    },
  };
}
