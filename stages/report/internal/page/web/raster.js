// From the nodes of a view to pixels.

/** @typedef {{normal: number, at: number}} Cut The plane across an axis. A view of two axes is its own cut across z at 0. */
/**
 * Four nodes for each pixel, row by row from the top, and their weights. A pixel outside the mesh has node -1.
 * @typedef {{width: number, height: number, nodes: Int32Array, weights: Float32Array}} Stencil
 */

/** The axes that run across and up a cut. @param {Cut} cut */
const axesOf = (cut) => [0, 1, 2].filter((axis) => axis !== cut.normal);

/** @type {Map<View, DataView>} */
const coordinates = new Map();

/** @param {View} view @param {number} node @returns {number[]} */
function nodeAt(view, node) {
  if (view.axes) {
    return view.axes.map((axis) => {
      const i = node % axis.length;
      node = (node - i) / axis.length;
      return axis[i];
    });
  }
  const offsets = coordinates.get(view) ?? bytesOf(view.coords ?? "");
  coordinates.set(view, offsets);
  return view.lo.map((lo, axis) => lo + offsets.getFloat32(4 * (node * view.lo.length + axis), true));
}

/** The places across an axis where a view can be cut. A grid is cut along its nodes. @param {View} view @param {number} axis */
const cutsOf = (view, axis) =>
  view.axes?.[axis] ?? Array.from({ length: 41 }, (_, k) => view.lo[axis] + (k / 40) * (view.hi[axis] - view.lo[axis]));

/** For each pixel along an axis, its interval and how far into that it is. @param {number[]} axis @param {number} pixels */
function intervals(axis, pixels) {
  let i = 0;
  return Array.from({ length: pixels }, (_, p) => {
    const x = axis[0] + ((p + 0.5) / pixels) * (axis[axis.length - 1] - axis[0]);
    while (i < axis.length - 2 && axis[i + 1] < x) i++;
    return { i, part: (x - axis[i]) / (axis[i + 1] - axis[i]) };
  });
}

/** @param {Stencil} s @param {number[][]} axes @param {Cut} cut */
function coverGrid({ width, height, nodes, weights }, axes, cut) {
  const [u, v] = axesOf(cut);
  const stride = [1, axes[0].length, axes[0].length * axes[1].length];
  const first = axes.length === 3 ? nearest(axes[cut.normal], cut.at) * stride[cut.normal] : 0;
  const across = intervals(axes[u], width);
  let p = 0;
  for (const up of intervals(axes[v], height).reverse()) {
    for (const { i, part } of across) {
      for (let k = 0; k < 4; k++, p++) {
        nodes[p] = first + (i + (k & 1)) * stride[u] + (up.i + (k >> 1)) * stride[v];
        weights[p] = (k & 1 ? part : 1 - part) * (k >> 1 ? up.part : 1 - up.part);
      }
    }
  }
}

/** @param {number[]} a @param {number[]} b */
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

/**
 * Works in pixels, with the cut at height 0. A triangle is the base of a tetrahedron whose apex has no weight.
 * @param {Stencil} s
 * @param {View} view
 * @param {Cut} cut
 */
function coverSimplices({ width, height, nodes, weights }, view, cut) {
  const slack = 1e-4;
  const { lo, hi } = view;
  const [u, v, n] = [...axesOf(cut), cut.normal];
  const corners = lo.length + 1;
  const places = Array.from({ length: view.nodes }, (_, node) => {
    const at = nodeAt(view, node);
    const above = corners === 4 ? (at[n] - cut.at) / (hi[n] - lo[n]) : 0;
    return [((at[u] - lo[u]) / (hi[u] - lo[u])) * width - 0.5, ((hi[v] - at[v]) / (hi[v] - lo[v])) * height - 0.5, Math.abs(above) < 1e-6 ? 0 : above];
  });
  const cells = bytesOf(view.simplices ?? "");
  for (let offset = 0; offset < cells.byteLength; offset += 2 * corners) {
    const cell = [0, 1, 2, 3].map((k) => cells.getUint16(offset + 2 * (k % corners), true));
    const p = cell.map((node) => places[node]);
    if (p.every((q) => q[2] > 0) || p.every((q) => q[2] < 0)) continue;
    if (corners === 3) p[3] = [p[0][0], p[0][1], 1];
    const [a, b, c] = p.slice(1).map((q) => q.map((x, axis) => x - p[0][axis]));
    const [bc, ca, ab] = [cross(b, c), cross(c, a), cross(a, b)];
    const det = a[0] * bc[0] + a[1] * bc[1] + a[2] * bc[2];
    const [[x0, x1], [y0, y1]] = [0, 1].map((axis) => spanOf([p.map((q) => q[axis])]));
    for (let y = Math.max(Math.ceil(y0 - slack), 0); y <= Math.min(y1 + slack, height - 1); y++) {
      for (let x = Math.max(Math.ceil(x0 - slack), 0); x <= Math.min(x1 + slack, width - 1); x++) {
        const dx = x - p[0][0], dy = y - p[0][1], dz = -p[0][2];
        const s1 = (dx * bc[0] + dy * bc[1] + dz * bc[2]) / det;
        const s2 = (dx * ca[0] + dy * ca[1] + dz * ca[2]) / det;
        const s3 = (dx * ab[0] + dy * ab[1] + dz * ab[2]) / det;
        if (!(Math.min(1 - s1 - s2 - s3, s1, s2, s3) >= -slack)) continue;
        const at = 4 * (y * width + x);
        for (let k = 0; k < 4; k++) {
          nodes[at + k] = cell[k];
          weights[at + k] = Math.max(k === 0 ? 1 - s1 - s2 - s3 : k === 1 ? s1 : k === 2 ? s2 : s3, 0);
        }
      }
    }
  }
}

/** The latest few stencils, which panels and frames share. @type {Map<string, Stencil>} */
const stencils = new Map();

/** @param {View} view @param {Cut} cut @param {number} width @param {number} height */
function stencilOf(view, cut, width, height) {
  const key = [data.views.indexOf(view), cut.normal, cut.at, width, height].join();
  let s = stencils.get(key);
  if (s) return s;
  s = { width, height, nodes: new Int32Array(4 * width * height).fill(-1), weights: new Float32Array(4 * width * height) };
  if (view.axes) coverGrid(s, view.axes, cut);
  else coverSimplices(s, view, cut);
  if (stencils.size === 4) stencils.delete([...stencils.keys()][0]);
  stencils.set(key, s);
  return s;
}

/** The node that weighs most in a pixel, or -1. @param {Stencil} s @param {number} x @param {number} y */
function nodeUnder(s, x, y) {
  const p = 4 * (Math.floor(y) * s.width + Math.floor(x));
  return s.nodes[[p, p + 1, p + 2, p + 3].reduce((a, b) => (s.weights[b] > s.weights[a] ? b : a))];
}

/** The red, green and blue at a part of a colour map. @param {number[]} colors @param {number} part */
function shadeOf(colors, part) {
  const t = part * (colors.length - 1);
  const i = Math.min(Math.floor(t), colors.length - 2);
  return [16, 8, 0].map((shift) => (1 - t + i) * ((colors[i] >> shift) & 255) + (t - i) * ((colors[i + 1] >> shift) & 255));
}

/**
 * A picture in 256 shades of a colour map, as a data URL.
 * @param {number} width
 * @param {number} height
 * @param {number[]} colors
 * @param {(pixel: number) => number} partAt From 0 to 1; NaN for grey, and -1 for nothing.
 * @param {number} grey Its brightness.
 */
function picture(width, height, colors, partAt, grey = 210) {
  const shades = new Uint8ClampedArray(4 * 257).fill(255).fill(grey, 1024, 1027);
  for (let k = 0; k < 256; k++) shades.set(shadeOf(colors, k / 255), 4 * k);
  const image = new ImageData(width, height);
  const [from, to] = [new Uint32Array(shades.buffer), new Uint32Array(image.data.buffer)];
  for (let p = 0; p < to.length; p++) {
    const part = partAt(p);
    if (part !== -1) to[p] = from[Number.isNaN(part) ? 256 : Math.round(255 * part)];
  }
  const canvas = html("canvas", { width, height });
  canvas.getContext("2d", { willReadFrequently: true })?.putImageData(image, 0, 0);
  return canvas.toDataURL();
}

/** @param {Stencil} s @param {Float64Array | undefined} parts From 0 to 1 at each node, or NaN; none for the bare mesh. @param {number[]} colors */
function paint({ width, height, nodes, weights }, parts, colors) {
  if (!parts) return picture(width, height, colors, (pixel) => (nodes[4 * pixel] < 0 ? -1 : NaN), 240);
  return picture(width, height, colors, (pixel) => {
    if (nodes[4 * pixel] < 0) return -1;
    let sum = 0;
    let total = 0;
    for (let p = 4 * pixel; p < 4 * pixel + 4; p++) {
      if (Number.isNaN(parts[nodes[p]])) continue;
      sum += weights[p] * parts[nodes[p]];
      total += weights[p];
    }
    return total > 1e-6 ? sum / total : NaN;
  });
}
