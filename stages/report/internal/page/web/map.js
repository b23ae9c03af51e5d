// The map of one field, in true proportions and with a colour bar.

/**
 * @typedef {object} FieldMap
 * @property {string} title
 * @property {View} view
 * @property {Cut} cut
 * @property {Values} [field] A plan of the site has none, and shows its pins at any depth.
 * @property {Scale} scale The colour bar's. Without a label there is no bar.
 * @property {number[]} colors
 * @property {Placed[]} pins
 * @property {boolean} [named] Whether a few pins have their names beside them.
 */

const AXIS_NAMES = ["x", "y", "z"];

/** Says what a field is at a node, and where that is. @param {View} view @param {Values} field @param {string} label @param {number} node */
function tellNode(view, field, label, node) {
  const v = field.values[node];
  const value = Number.isNaN(v) ? "Fixed by the boundary condition" : `${label}: ${within(v, field.error(node))}`;
  const place = nodeAt(view, node).map((x, axis) => `${AXIS_NAMES[axis]} = ${coordinate(x, view.hi[axis] - view.lo[axis])}`);
  return `${value}\n${view.numbered ? `node ${nodeAt(view, node)[0]}` : `at the node ${place.join(", ")}`}`;
}

/** @param {Placed} pins @param {Place} place */
function tellPin({ noun, symbol, value: column }, { name, value }) {
  if (symbol === "numbered") return `${noun} ${value}: ${name}`;
  return column ? `${noun} ${name}\n${column}: ${significant(value)}` : `${noun} ${name}`;
}

/** @param {FieldMap} m @param {Pins["symbol"]} symbol @param {{x: number, y: number, value: number, d?: string}[]} places @returns {SVGElement[]} */
function drawSymbols({ scale, colors, field }, symbol, places) {
  // On a field, an outline has to show on any colour.
  const haloed = (/** @type {string} */ d) => [strokePath(d, INK, 2.2), ...(field ? [strokePath(d, "#fff", 1.2)] : [])];
  if (symbol === "ring") return haloed(places.map(({ x, y, d }) => d ?? marker(0, x, y)).join(""));
  if (symbol === "triangle") return haloed(places.map(({ x, y }) => `M${xy(x, y - 5.5)}l5 8.5h-10z`).join(""));
  if (symbol === "cross") return haloed(places.map(({ x, y }) => `M${xy(x - 4, y - 4)}l8 8m-8 0l8 -8`).join(""));
  return places.filter(({ value }) => Number.isFinite(value)).flatMap(({ x, y, value }) => (symbol === "shaded"
    ? [svg("circle", { cx: x, cy: y, r: 4, fill: `rgb(${shadeOf(colors, clamp(partOf(scale, value), 0, 1)).map(Math.round)})` })]
    : [svg("circle", { cx: x, cy: y, r: 8, fill: "#fff", stroke: INK }), labelAt(x, y + 4, { text: String(value) }, "middle")]));
}

/** The places that lie in a map's cut, or within a fortieth of the depth of it. @param {FieldMap} m @param {Placed} pins @param {Frame} f */
function placePins({ view, cut, field }, pins, f) {
  const [u, v] = axesOf(cut);
  const depth = Math.max(pins.size / 2, (view.hi[cut.normal] - view.lo[cut.normal]) / 40);
  const half = (pins.size / 2 / (f.x.hi - f.x.lo)) * f.width;
  return pins.places.filter(({ at }) => !field || at.length === 2 || Math.abs(at[cut.normal] - cut.at) <= depth).map((place) => {
    const [x, y] = [placeX(f, place.at[u]), placeY(f, place.at[v])];
    const [left, top] = [Math.max(x - half, f.left), Math.max(y - half, f.top)];
    const box = outline(left, top, Math.min(x + half, f.left + f.width) - left, Math.min(y + half, f.top + f.height) - top);
    const line = polyline(place.ends.map((end) => ({ x: placeX(f, end[u]), y: placeY(f, end[v]) })));
    return { name: place.name, text: tellPin(pins, place), value: place.value, x, y, reach: Math.max(half, 6), d: half > 0 ? box : line + marker(0, x, y) };
  });
}

const MAX_NAMED_PINS = 12;

/**
 * Writes each name to the right of its pin, or else to the left, above or below. It leaves out one that would cover a pin or a name, or leave the frame.
 * @param {{value?: string, spots: {name: string, x: number, y: number}[]}[]} pins
 * @param {Frame} f
 */
function drawNames(pins, f) {
  const taken = pins.flatMap((p) => p.spots.map(({ x, y }) => [x - 5, y - 5, x + 5, y + 5]));
  const isFree = (/** @type {number[]} */ [left, top, right, bottom]) =>
    left >= f.left && right <= f.left + f.width && top >= f.top && bottom <= f.top + f.height &&
    !taken.some((other) => left < other[2] && other[0] < right && top < other[3] && other[1] < bottom);
  return pins.filter((p) => !p.value && p.spots.length <= MAX_NAMED_PINS).flatMap((p) => p.spots).flatMap(({ name, x, y }) => {
    const text = shorten(name, 90);
    const w = textWidth(text);
    const box = [[8, 0], [-8 - w, 0], [-w / 2, -12], [-w / 2, 12]].map(([dx, dy]) => [x + dx, y + dy - 6, x + dx + w, y + dy + 6]).find(isFree);
    if (!box) return [];
    taken.push(box);
    return labelAt(box[0], box[3] - 2, { text }, "start");
  });
}

/** @param {string} url @param {number} x @param {number} y @param {number} width @param {number} height */
function imageAt(url, x, y, width, height) {
  const image = svg("image", { x, y, width, height, preserveAspectRatio: "none" });
  image.setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", url);
  return image;
}

/** @param {FieldMap} m @param {number} left @param {number} top @param {number} height */
function drawBar({ scale, colors }, left, top, height) {
  const ticks = uprightTicks(scale, height).map((t) => ({ ...t, y: top + (1 - t.part) * height }));
  return svg("g", { class: "bar" },
    imageAt(picture(1, 256, colors, (p) => 1 - p / 255), left, top, 12, height),
    strokePath(outline(left, top, 12, height) + ticks.map((t) => `M${xy(left + 12, t.y)}h4`).join("")),
    ...ticks.map((t) => labelAt(left + 19, t.y + 4, t, "start")),
    labelAt(left + 8 + sideroom(scale, height), top + height / 2, { text: scale.label }, "upward"));
}

/**
 * @param {FieldMap} m
 * @param {number} room The greatest width.
 * @param {number} density Pixels of the field for each CSS pixel.
 * @returns {Drawing}
 */
function drawMap(m, room, density) {
  const { view, scale } = m;
  const [u, v] = axesOf(m.cut);
  const [x, y] = [u, v].map((axis) => ({ label: AXIS_NAMES[axis], lo: view.lo[axis], hi: view.hi[axis] }));
  const aspect = (y.hi - y.lo) / (x.hi - x.lo);
  // Where there is room to spare, maps side by side get one size whatever their bars' labels.
  const barRoom = room > 420 ? 76 : 0;
  /** @param {number} height */
  const barHeight = (height) => (scale.label ? Math.max(height, textWidth(scale.label), 110) : height);
  /** @param {number} width */
  const margins = (width) => sideroom(y, width * aspect) + 24 + (scale.label ? Math.max(sideroom(scale, barHeight(width * aspect)), barRoom) : 8);
  let width = Math.min(room - 60, 440 / aspect);
  while (width > 40 && width + margins(width) > room) width -= 2;
  const height = Math.max(width * aspect, 1);
  const total = Math.max(width + margins(width), Math.min(textWidth(m.title) + 8, room));
  const title = titleLines(m.title, total - 4);
  /** @type {Frame} */
  const f = { left: sideroom(y, height), top: headroom(title), width, height, x, y };
  const stencil = stencilOf(view, m.cut, Math.ceil(width * density), Math.ceil(height * density));
  const parts = m.field?.values.map((value) => clamp(partOf(scale, value), 0, 1));
  const pins = m.pins.map((p) => ({ ...p, spots: placePins(m, p, f) }));
  /** @type {Key[]} */
  const keys = pins.map(({ noun, symbol }) => ({
    text: `${noun}s`, sample: (x, y) => drawSymbols(m, symbol, [{ x, y, value: symbol === "shaded" ? (scale.lo + scale.hi) / 2 : 1 }]),
  }));
  const legend = drawLegend(keys.length > 1 || !m.field ? keys : [], 4, f.top + Math.max(height + FOOTROOM, barHeight(height) + 10), total - 8);
  return {
    svg: sheet(total, legend.bottom, `Map: ${scale.label || "the site"}. ${m.title}`,
      imageAt(paint(stencil, parts, m.colors), f.left, f.top, width, height), ...drawTitle(title, f, total), drawAxes(f, false),
      ...pins.map((p) => svg("g", { class: p.table }, ...drawSymbols(m, p.symbol, p.spots))),
      ...(m.named ? drawNames(pins, f) : []),
      ...(scale.label ? [drawBar(m, f.left + width + 12, f.top, barHeight(height))] : []), ...legend.entries),
    probe(px, py) {
      const distance = (/** @type {{x: number, y: number}} */ { x, y }) => Math.max(Math.abs(x - px), Math.abs(y - py));
      const near = pins.flatMap((p) => p.spots.filter((s) => distance(s) <= s.reach).sort((a, b) => distance(a) - distance(b)).slice(0, 1));
      const texts = near.map((s) => s.text);
      if (!m.field) return near.length > 0 ? { ...near[0], text: texts.join("\n") } : null;
      const [across, down] = [(px - f.left) / width, (py - f.top) / height];
      if (across < 0 || across >= 1 || down < 0 || down >= 1) return null;
      const node = nodeUnder(stencil, across * stencil.width, down * stencil.height);
      if (node < 0) return null;
      const at = nodeAt(view, node);
      return { x: placeX(f, at[u]), y: placeY(f, at[v]), text: [tellNode(view, m.field, scale.label, node), ...texts].join("\n") };
    },
  };
}
