// The fields that can be mapped, and how their values follow from the packed data.

/**
 * Values at the nodes of a view, NaN where the boundary condition fixes the node, and a bound on the error of each.
 * @typedef {{values: Float64Array, error: (node: number) => number}} Values
 */
/**
 * @typedef {object} Field
 * @property {string} id
 * @property {string} label
 * @property {string} about
 * @property {(c: Case) => Layer | undefined} layer
 * @property {(c: Case, packed: string) => Values} values
 * @property {"always" | "sometimes"} [signed]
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

/** @param {Case} c @returns {{at: (node: number) => number, error: (node: number) => number}} */
function priorOf(c) {
  const { prior, flat } = data.variances[c.variance];
  if (!prior) return { at: () => flat, error: () => 0 };
  const { values, error } = unpack(prior);
  return { at: (i) => values[i], error };
}

/** @param {Case} c @param {string} packed @returns {Values} */
function varianceOf(c, packed) {
  const [ratio, prior] = [unpack(packed), priorOf(c)];
  return {
    values: ratio.values.map((r, i) => r * prior.at(i)),
    error: (i) => ratio.error(i) * prior.at(i) + (Math.abs(ratio.values[i]) + ratio.error(i)) * prior.error(i),
  };
}

/** @param {string} packed @param {(fraction: number) => number} part @returns {Values} */
function percent(packed, part) {
  const { values, error } = unpack(packed);
  return { values: values.map((v) => 100 * part(v)), error: (i) => 100 * error(i) };
}

/** @param {Case} c */
const ratioLayer = (c) => data.variances[c.variance]?.ratio;

/** @type {Field[]} */
const allFields = [
  {
    id: "variance", label: "Posterior variance", layer: ratioLayer, values: varianceOf,
    about: "The posterior variance is what the data leave of the prior's.",
  },
  {
    id: "deviation", label: "Posterior standard deviation", layer: ratioLayer,
    about: "The standard deviation is in the units of the unknown.",
    values(c, packed) {
      const { values, error } = varianceOf(c, packed);
      return { values: values.map(Math.sqrt), error: (i) => Math.sqrt(values[i]) - Math.sqrt(Math.max(values[i] - error(i), 0)) };
    },
  },
  {
    id: "reduction", label: "Variance reduction (%)", layer: ratioLayer, values: (_, packed) => percent(packed, (r) => Math.max(1 - r, 0)),
    about: "The reduction is the part of the prior's variance that the data remove.",
  },
  {
    id: "prior", label: "Prior variance", layer: (c) => (data.variances[c.variance]?.prior ? ratioLayer(c) : undefined),
    about: "This is the variance before any data.",
    values(c, packed) {
      const prior = priorOf(c);
      return { values: unpack(packed).values.map((r, i) => (Number.isNaN(r) ? NaN : prior.at(i))), error: prior.error };
    },
  },
  {
    id: "gap", label: "Gap between the bounds (%)", layer: (c) => data.variances[c.variance]?.gap, values: (_, packed) => percent(packed, (g) => g),
    about: "The untruncated variance lies below the one shown by at most this part of it.",
  },
  {
    id: "estimate", label: "MAP point", layer: (c) => data.estimates[c.estimate]?.mean, values: (_, packed) => unpack(packed), signed: "sometimes",
    about: "The MAP point is the most probable value of the unknown, given the readings.",
  },
  ...Array.from({ length: data.spectra.reduce((most, s) => Math.max(most, s.vectors.length), 0) }, (_, i) => /** @type {Field} */ ({
    id: `eigenvector-${i + 1}`, label: `Eigenvector ${i + 1}`, layer: (c) => data.spectra[c.spectrum]?.vectors[i],
    values: (_, packed) => unpack(packed), signed: "always",
    about: "The eigenvectors are the directions that the data inform most. Their signs are arbitrary, and those of a repeated eigenvalue may be any mix of one another.",
  })),
];

/** The fields that some case has. */
const fields = allFields.filter((f) => data.cases.some(f.layer));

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
  const key = [field.id, c.spectrum, c.variance, c.estimate, mean, positive].join();
  const layer = field.layer(c);
  const frames = mean && layer?.mean ? [layer.mean] : layer?.frames ?? [];
  const span = spans.get(key) ?? spanOf(frames.map((packed) => spanOf([field.values(c, packed).values], positive)));
  spans.set(key, span);
  return span;
}
