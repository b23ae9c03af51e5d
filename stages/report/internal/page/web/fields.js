// The fields that can be mapped, and how their values follow from the packed data.

/**
 * Values at the nodes of a view, NaN where the boundary condition fixes the node, and a bound on the error of each.
 * @typedef {{values: Float64Array, error: (node: number) => number}} Values
 */

/** @param {string} base64 */
function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new DataView(bytes.buffer);
}

/** Reverses Pack in internal/output/decimate. @param {string} packed @returns {Values} */
function unpack(packed) {
  const bytes = bytesOf(packed);
  const [first, step, logarithmic] = [0, 8, 16].map((offset) => bytes.getFloat64(offset, true));
  const values = new Float64Array((bytes.byteLength - 24) / 2);
  for (let i = 0; i < values.length; i++) {
    const code = bytes.getUint16(24 + 2 * i, true);
    const v = first + (code - 2) * step;
    values[i] = code === 0 ? NaN : code === 1 ? 0 : logarithmic ? Math.exp(v) : v;
  }
  return { values, error: (i) => (values[i] === 0 ? 0 : logarithmic ? values[i] * Math.expm1(step / 2) : step / 2) };
}

/**
 * A frame of a field: offset + scale·layer·factor, or its square root.
 * @param {Field} field
 * @param {Case} c
 * @param {string} packed
 * @returns {Values}
 */
function valuesOf({ factor: name, offset, scale, root, signed }, c, packed) {
  const [layer, second] = [unpack(packed), layerOf(c, name ?? "")];
  const factor = second?.frames ? unpack(second.frames[0]) : null;
  const factorAt = (/** @type {number} */ i) => factor?.values[i] ?? second?.flat ?? 1;
  const values = layer.values.map((v, i) => Math.max(offset + scale * v * factorAt(i), signed ? -Infinity : 0));
  const error = (/** @type {number} */ i) =>
    Math.abs(scale) * (layer.error(i) * factorAt(i) + (Math.abs(layer.values[i]) + layer.error(i)) * (factor?.error(i) ?? 0));
  if (!root) return { values, error };
  return { values: values.map(Math.sqrt), error: (i) => Math.sqrt(values[i]) - Math.sqrt(Math.max(values[i] - error(i), 0)) };
}

/** A case's layer of a field, if it has one to map. @param {Field} field @param {Case} c */
function mapped(field, c) {
  const layer = layerOf(c, field.layer);
  return layer?.frames ? { ...layer, frames: layer.frames } : undefined;
}

/** The fields that some case has. */
const fields = data.sections.flatMap((s) => s.fields ?? []);

/** @typedef {{name: string, at: number[], ends: number[][], value: number}} Place */
/** @typedef {Pins & {size: number, places: Place[], thinned: boolean}} Placed */

/** The places that a case has of those that a field marks. @param {Field} field @param {Case} c @returns {Placed[]} */
function pinsOf(field, c) {
  return field.pins.flatMap((pins) => (tableOf(c, pins.table)?.parts ?? []).map(({ columns, names = [], of }) => ({
    ...pins, size: columns.size?.[0] ?? 0, thinned: of !== undefined,
    places: names.map((name, i) => {
      const [at, ...ends] = ["", "1", "2"].map((end) => AXIS_NAMES.flatMap((axis) => columns[axis + end]?.[i] ?? []));
      return { name, at, ends: ends.filter((end) => end.length > 0), value: columns[pins.value ?? ""]?.[i] ?? NaN };
    }),
  })));
}

/** @type {Map<string, Span>} */
const spans = new Map();

/**
 * The range of a case's field: of its time mean, or over all its frames.
 * @param {Field} field
 * @param {Case} c
 * @param {boolean} mean
 * @param {boolean} positive Whether only positive values count.
 */
function fieldSpan(field, c, mean, positive) {
  const key = [field.id, ...c.sources, mean, positive].join();
  const layer = mapped(field, c);
  const frames = mean && layer?.mean ? [layer.mean] : layer?.frames ?? [];
  const span = spans.get(key) ?? spanOf(frames.map((packed) => spanOf([valuesOf(field, c, packed).values], positive)));
  spans.set(key, span);
  return span;
}
