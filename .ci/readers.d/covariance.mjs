// Rebuilds an entry of the posterior covariance from exported factors:
//
//   node covariance.mjs exports/NAME/factors/eig-0.arrow NODE NODE
//
// It covers the white prior and an unknown that is not a source.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { tableFromIPC } from "apache-arrow";

/** @typedef {{values: Float64Array | Int32Array, shape?: [number, number]}} NamedArray */

/**
 * Reads an artifact: one row, with a list column for each array.
 * @param {string} path
 * @returns {Record<string, NamedArray>}
 */
export function readArrays(path) {
  const table = tableFromIPC(readFileSync(path));
  return Object.fromEntries(table.schema.fields.map(({ name, metadata }) => [name, {
    values: table.getChild(name).get(0).toArray(),
    shape: metadata.has("shape") ? JSON.parse(metadata.get("shape")) : undefined,
  }]));
}

/**
 * Returns Γ(a, b) − Σ λᵢ/(1 + λᵢ)·vᵢ(a)·vᵢ(b).
 * @param {Record<string, NamedArray>} factors
 * @param {number} a a node
 * @param {number} b a node
 * @returns {number}
 */
export function covariance(factors, a, b) {
  const { node, space, eigenvalues, prior_variance } = factors;
  if (factors.time || Object.keys(factors).some((name) => name.endsWith("_ptr"))) {
    throw new Error("this example covers neither a source nor a correlated prior");
  }
  const [i, j] = [node.values.indexOf(a), node.values.indexOf(b)];
  if (i < 0 || j < 0) return 0; // on the Dirichlet boundary
  const columns = space.shape[1];
  let entry = i === j ? prior_variance.values[i] : 0;
  eigenvalues.values.forEach((lambda, k) => {
    entry -= (lambda / (1 + lambda)) * space.values[i * columns + k] * space.values[j * columns + k];
  });
  return entry;
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  const [path, a, b] = process.argv.slice(2);
  console.log(covariance(readArrays(path), Number(a), Number(b)));
}
