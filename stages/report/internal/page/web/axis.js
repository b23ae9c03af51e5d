// Scales, ticks and the frame around a plot.

/**
 * @typedef {object} Axis
 * @property {string} label
 * @property {boolean} [log]
 * @property {boolean} [whole] Whether ticks are whole numbers.
 * @property {boolean} [zero] Whether the axis reaches zero.
 * @property {Calendar} [dates] Puts the ticks at round dates.
 * @property {string[]} [rows] Names for the values 0, −1, −2 …
 * @property {[at: number, text: string][]} [named] Ticks in place of round numbers.
 */
/** @typedef {Axis & {lo: number, hi: number}} Scale Its range is in decades if it is logarithmic. */
/** @typedef {{part: number, text: string, power?: string}} Tick */
/** @typedef {{left: number, top: number, width: number, height: number, x: Scale, y: Scale}} Frame */

const INK = "#1b1f24";
const FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif";
const FOOTROOM = 42;

const ruler = /** @type {CanvasRenderingContext2D} */ (html("canvas").getContext("2d"));
ruler.font = `12px ${FONT}`;

/** @param {string} text */
const textWidth = (text) => ruler.measureText(text).width;

/** @param {string} text @param {number} room */
function shorten(text, room) {
  if (textWidth(text) <= room) return text;
  const letters = [...text].slice(0, Math.max(room / 3, 1));
  while (letters.length > 1 && textWidth(`${letters.join("")}…`) > room) letters.pop();
  return `${letters.join("")}…`;
}

/**
 * A scale that holds a span, widened by a part of its length at each end.
 * @param {Axis} axis
 * @param {Span} span
 * @param {number} pad
 * @returns {Scale}
 */
function scaleOf(axis, [lo, hi], pad) {
  if (axis.rows) return { ...axis, lo: 0.5 - axis.rows.length, hi: 0.5 };
  if (lo > hi) return { ...axis, lo: 0, hi: 1 };
  if (axis.log) {
    [lo, hi] = [Math.log10(lo), Math.log10(hi)];
    if (!axis.named && Math.floor(hi) - Math.ceil(lo) < 1) [lo, hi] = [Math.floor(lo), Math.max(Math.ceil(hi), Math.floor(lo) + 1)];
  } else if (axis.zero) {
    [lo, hi] = [Math.min(lo, 0), Math.max(hi, 0)];
  }
  const size = Math.max(Math.abs(lo), Math.abs(hi));
  if (hi - lo <= 1e-12 * size) {
    const half = axis.whole || size === 0 ? 1 : size / 100;
    [lo, hi] = [lo - half, hi + half];
  }
  return { ...axis, lo: lo - pad * (hi - lo), hi: hi + pad * (hi - lo) };
}

/** How far along a scale v is, from 0 to 1. @param {Scale} s @param {number} v */
const partOf = (s, v) => ((s.log ? Math.log10(Math.max(v, 0)) : v) - s.lo) / (s.hi - s.lo);

/** The least round step that cuts a scale into at most `count` parts. @param {Scale} s @param {number} count */
function stepOf(s, count) {
  const rough = (s.hi - s.lo) / count;
  const step = [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(rough))).find((v) => v * 1.0001 >= rough) ?? rough;
  return s.log || s.whole ? Math.max(step, 1) : step;
}

/** Moves each end out to a round number, if one is near, so that the end of a colour bar has a label. @param {Scale} s */
function snapped(s) {
  const [step, near] = [stepOf(s, 6), (s.hi - s.lo) / 20];
  const [lo, hi] = [step * Math.floor(s.lo / step), step * Math.ceil(s.hi / step)];
  return { ...s, lo: s.lo - lo < near ? lo : s.lo, hi: hi - s.hi < near ? hi : s.hi };
}

/** @param {Scale} s @param {number} count @returns {Tick[]} */
function ticksOf(s, count) {
  if (s.named) return s.named.map(([at, text]) => ({ part: partOf(s, at), text }));
  if (s.rows) return s.rows.map((name, i) => ({ part: partOf(s, -i), text: shorten(name, 130) }));
  if (s.dates) return dateTicks(s, s.dates, count);
  const step = stepOf(s, count);
  const exponent = Math.floor(Math.log10(step) + 1e-9);
  const size = Math.max(Math.abs(s.lo), Math.abs(s.hi));
  const ticks = [];
  for (let k = Math.ceil(s.lo / step - 1e-6); k <= s.hi / step + 1e-6; k++) {
    const v = k * step;
    let [text, power] = ["0", ""];
    if (s.log) {
      [text, power] = ["10", String(v)];
    } else if (v !== 0 && (size >= 1e8 || size < 1e-3)) {
      [text, power] = v.toExponential(clamp(Math.floor(Math.log10(Math.abs(v)) + 1e-9) - exponent, 0, 20)).split("e");
      [text, power] = [`${text}×10`, String(Number(power))];
    } else if (v !== 0) {
      text = v.toFixed(Math.max(-exponent, 0));
    }
    ticks.push({ part: (v - s.lo) / (s.hi - s.lo), text: text.replace("-", "−"), power: power.replace("-", "−") });
  }
  return ticks;
}

/** @param {Tick[]} ticks */
const widest = (ticks) => Math.max(0, ...ticks.map((t) => textWidth(t.text) + 0.75 * textWidth(t.power ?? "")));

/** @param {Scale} s @param {number} height */
const uprightTicks = (s, height) => ticksOf(s, clamp(Math.floor(height / 28), 2, 8));

/** The width of the ticks and the label beside a plot. @param {Scale} s @param {number} height */
const sideroom = (s, height) => Math.ceil(28 + widest(uprightTicks(s, height)));

/** @param {Frame} f @param {number} v */
const placeX = (f, v) => f.left + partOf(f.x, v) * f.width;
/** @param {Frame} f @param {number} v */
const placeY = (f, v) => f.top + (1 - partOf(f.y, v)) * f.height;

/** @param {number} x @param {number} y */
const xy = (x, y) => `${Number(x.toFixed(2))} ${Number(y.toFixed(2))}`;

/** @param {number} x @param {number} y @param {number} width @param {number} height */
const outline = (x, y, width, height) => `M${xy(x, y)}l${xy(width, 0)}l${xy(0, height)}l${xy(-width, 0)}z`;

/** @param {string} d @param {string} stroke @param {number} width @param {Attributes} more */
const strokePath = (d, stroke = INK, width = 0.8, more = {}) => svg("path", { d, fill: "none", stroke, "stroke-width": width, ...more });

/**
 * @param {number} x
 * @param {number} y
 * @param {{text: string, power?: string}} label
 * @param {"start" | "middle" | "end" | "upward"} anchor
 */
function labelAt(x, y, { text, power }, anchor) {
  const transform = `translate(${xy(x, y)})${anchor === "upward" ? " rotate(-90)" : ""}`;
  const element = svg("text", { transform, "text-anchor": anchor === "upward" ? "middle" : anchor }, text);
  if (power) element.append(svg("tspan", { dy: -5, "font-size": 9 }, power));
  return element;
}

/** @param {Frame} f @param {boolean} grid */
function drawAxes(f, grid) {
  const bottom = f.top + f.height;
  const labels = [];
  let [marks, lines, end] = ["", "", -Infinity];
  const across = ticksOf(f.x, clamp(Math.floor(f.width / Math.max(widest(ticksOf(f.x, 6)) + 20, 40)), 2, 8));
  for (const t of across.sort((a, b) => a.part - b.part)) {
    const x = f.left + t.part * f.width;
    if (f.x.named) t.text = shorten(t.text, Math.max(f.width / (across.length + 0.5) - 6, 50));
    marks += `M${xy(x, bottom)}v4`;
    lines += `M${xy(x, f.top)}V${bottom}`;
    if (x - widest([t]) / 2 < end + 4) continue;
    end = x + widest([t]) / 2;
    labels.push(labelAt(x, bottom + 17, t, "middle"));
  }
  for (const t of uprightTicks(f.y, f.height)) {
    const y = bottom - t.part * f.height;
    marks += `M${xy(f.left, y)}h-4`;
    lines += `M${xy(f.left, y)}h${f.width}`;
    labels.push(labelAt(f.left - 7, y + 4, t, "end"));
  }
  return svg("g", {},
    strokePath(grid ? lines : "", "#e3e6ea"),
    strokePath(marks + outline(f.left, f.top, f.width, f.height)),
    ...labels,
    labelAt(f.left + f.width / 2, bottom + 34, { text: f.x.label }, "middle"),
    labelAt(f.left - sideroom(f.y, f.height) + 13, f.top + f.height / 2, { text: f.y.label }, "upward"));
}

/**
 * An SVG that looks the same on the page and as a file.
 * @param {number} width
 * @param {number} height
 * @param {string} description
 * @param {...SVGElement} children
 */
function sheet(width, height, description, ...children) {
  [width, height] = [Math.ceil(width), Math.ceil(height)];
  return svg("svg", {
    width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description,
    "font-family": FONT, "font-size": 12, fill: INK, "stroke-linejoin": "round", "stroke-linecap": "round",
  }, svg("rect", { width, height, fill: "#fff" }), ...children);
}

/** Breaks a title after its commas and semicolons. @param {string} title @param {number} room */
function titleLines(title, room) {
  /** @type {string[]} */
  const lines = [];
  for (const piece of title ? title.replace(/([,;]) /g, "$1\n").split("\n") : []) {
    const joined = `${lines.at(-1)} ${piece}`;
    if (lines.length > 0 && (lines.length === 3 || textWidth(joined) <= room)) lines[lines.length - 1] = joined;
    else lines.push(piece);
  }
  return lines.map((line) => shorten(line, room));
}

/** The height above a plot. @param {string[]} lines Its title. */
const headroom = (lines) => 12 + 16 * lines.length;

/** @param {string[]} lines @param {Frame} f @param {number} width The sheet's. */
const drawTitle = (lines, f, width) => lines.map((text, i) => {
  const half = textWidth(text) / 2 + 2;
  return labelAt(clamp(f.left + f.width / 2, half, width - half), 16 + 16 * i, { text }, "middle");
});
