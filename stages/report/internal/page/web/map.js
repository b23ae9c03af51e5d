// The map of one field, in true proportions and with a colour bar.

/**
 * @typedef {object} FieldMap
 * @property {string} title
 * @property {View} view
 * @property {Cut} cut
 * @property {Values} field
 * @property {Scale} scale The colour bar's.
 * @property {number[]} colors
 * @property {Setup} setup
 * @property {boolean} marked Whether the sensors are marked.
 */

const AXIS_NAMES = ["x", "y", "z"];

/** Says what a field is at a node, and where that is. @param {View} view @param {Values} field @param {string} label @param {number} node */
function tellNode(view, field, label, node) {
  const v = field.values[node];
  const value = Number.isNaN(v) ? "Fixed by the boundary condition" : `${label}: ${within(v, field.error(node))}`;
  const place = nodeAt(view, node).map((x, axis) => `${AXIS_NAMES[axis]} = ${coordinate(x, view.hi[axis] - view.lo[axis])}`);
  return `${value}\n${view.numbered ? `node ${nodeAt(view, node)[0]}` : `at the node ${place.join(", ")}`}`;
}

/** The sensors that lie in a map's cut, or within a fortieth of the depth of it. @param {FieldMap} m @param {Frame} f */
function placeSensors({ view, cut, setup }, f) {
  const [u, v] = axesOf(cut);
  const reach = Math.max(setup.size / 2, (view.hi[cut.normal] - view.lo[cut.normal]) / 40);
  const half = (setup.size / 2 / (f.x.hi - f.x.lo)) * f.width;
  return setup.sensors.filter((s) => s.at.length === 2 || Math.abs(s.at[cut.normal] - cut.at) <= reach).map((s) => {
    const [x, y] = [placeX(f, s.at[u]), placeY(f, s.at[v])];
    const [left, top] = [Math.max(x - half, f.left), Math.max(y - half, f.top)];
    const box = outline(left, top, Math.min(x + half, f.left + f.width) - left, Math.min(y + half, f.top + f.height) - top);
    return { name: s.name, x, y, reach: Math.max(half, 5), d: half > 0 ? box : marker(0, x, y) };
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
  const barHeight = (height) => Math.max(height, textWidth(scale.label), 110);
  /** @param {number} width */
  const margins = (width) => sideroom(y, width * aspect) + 24 + Math.max(sideroom(scale, barHeight(width * aspect)), barRoom);
  let width = Math.min(room - 100, 440 / aspect);
  while (width > 40 && width + margins(width) > room) width -= 2;
  const height = Math.max(width * aspect, 1);
  const total = Math.max(width + margins(width), Math.min(textWidth(m.title) + 8, room));
  const title = titleLines(m.title, total - 4);
  /** @type {Frame} */
  const f = { left: sideroom(y, height), top: headroom(title), width, height, x, y };
  const stencil = stencilOf(view, m.cut, Math.ceil(width * density), Math.ceil(height * density));
  const parts = m.field.values.map((value) => clamp(partOf(scale, value), 0, 1));
  const sensors = placeSensors(m, f);
  const marks = m.marked ? sensors.map((s) => s.d).join("") : "";
  return {
    svg: sheet(total, f.top + Math.max(height + FOOTROOM, barHeight(height) + 10), `Map: ${scale.label}. ${m.title}`,
      imageAt(paint(stencil, parts, m.colors), f.left, f.top, width, height), ...drawTitle(title, f, total), drawAxes(f, false),
      strokePath(marks, INK, 2.2), strokePath(marks, "#fff", 1.2), drawBar(m, f.left + width + 12, f.top, barHeight(height))),
    probe(px, py) {
      const [across, down] = [(px - f.left) / width, (py - f.top) / height];
      if (across < 0 || across >= 1 || down < 0 || down >= 1) return null;
      const node = nodeUnder(stencil, across * stencil.width, down * stencil.height);
      if (node < 0) return null;
      const at = nodeAt(view, node);
      const sensor = sensors.find((s) => Math.max(Math.abs(s.x - px), Math.abs(s.y - py)) <= s.reach);
      const text = tellNode(view, m.field, scale.label, node) + (sensor ? `\nsensor ${sensor.name}` : "");
      return { x: placeX(f, at[u]), y: placeY(f, at[v]), text };
    },
  };
}
