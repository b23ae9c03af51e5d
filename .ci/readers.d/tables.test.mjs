// DuckDB and Arrow's JavaScript library read what .ci/readers ran in the working folder.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { DuckDBInstance } from "@duckdb/node-api";
import { covariance, readArrays } from "./covariance.mjs";

const db = await (await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" })).connect();

/** @type {(sql: string) => Promise<(string | number)[][]>} */
const query = async (sql) => (await db.runAndReadAll(sql)).getRowsJS().map((row) => row.map((v) => (typeof v === "bigint" ? Number(v) : v)));

/** @type {(got: number, want: number, tolerance: number) => void} */
const near = (got, want, tolerance) => assert.ok(Math.abs(got - want) <= tolerance, `got ${got}, want ${want}`);

const tables = [
  "checks", "eigenvalues", "estimate", "evidence", "fit", "iterations", "samples", "sensor_fit", "summary",
  "variance", "variance_space_mean", "variance_time_mean",
];

test("the export has every table of the results", () => {
  const folders = readdirSync("results/sweep", { withFileTypes: true }).filter((entry) => entry.isDirectory());
  assert.deepEqual(folders.map((entry) => entry.name).sort(), tables);
  assert.deepEqual(readdirSync("exports/sweep/csv").filter((name) => name.endsWith(".csv")).sort(), tables.map((name) => `${name}.csv`));
});

for (const table of tables) {
  test(`${table} has the sweep's columns, and the same rows in Parquet and CSV`, async () => {
    const parquet = `'results/sweep/${table}/*.parquet'`;
    const columns = (await query(`DESCRIBE FROM ${parquet}`)).map(([name, type]) => [name, type]);
    assert.deepEqual(columns.slice(0, 7).map((c) => c.join(" ")),
      ["stage VARCHAR", "point BIGINT", "nt BIGINT", "nu DOUBLE", "wind VARCHAR", "prior VARCHAR", "scheme VARCHAR"]);
    const points = await query(`SELECT DISTINCT nt, nu, wind, prior, scheme FROM ${parquet} ORDER BY ALL`);
    assert.equal(points.length, 8);
    assert.deepEqual(points[0].map((v, i) => (i === 2 || i === 3 ? JSON.parse(v) : v)), [4, 0.5, [1, -0.5], { std: 1, length: 0.5 }, "none"]);

    const types = columns.map(([name, type]) => `'${name}': '${type}'`).join(", ");
    const csv = await query(`FROM read_csv('exports/sweep/csv/${table}.csv', types = {${types}})`);
    assert.deepEqual(csv.map((row) => row.map((v) => v ?? "")), await query(`FROM ${parquet}`));
  });
}

/**
 * The covariance of rod.yaml between two nodes. Sines are the eigenvectors of
 * both M and K, and a step of τ multiplies each by m/(m + τνk).
 * @type {(a: number, b: number) => number}
 */
function rodCovariance(a, b) {
  const [n, nu, steps, variance, weight] = [12, 0.05, 5, 2, 1000];
  let sum = 0;
  for (let mode = 1; mode < n; mode++) {
    const angle = (Math.PI * mode) / n;
    const [m, k] = [(2 + Math.cos(angle)) / (3 * n), 2 * n * (1 - Math.cos(angle))];
    let hessian = 0;
    for (let step = 1; step <= steps; step++) hessian += (weight / steps) * m * (m / (m + (nu * k) / steps)) ** (2 * step);
    sum += ((2 / n) * Math.sin(a * angle) * Math.sin(b * angle)) / (hessian + 1 / variance);
  }
  return sum;
}

test("the factors rebuild the covariance", async () => {
  const factors = readArrays("exports/rod/factors/eig-0.arrow");
  const rows = await query("SELECT node, variance FROM 'results/rod/variance/*.parquet'");
  assert.equal(rows.length, 13);
  for (const [a, variance] of rows) {
    near(covariance(factors, a, a), variance, 1e-13);
    for (const [b] of rows) near(covariance(factors, a, b), rodCovariance(a, b), 1e-7);
  }
});

test("the factors of a source rebuild its variance", async () => {
  const { node, space, time, cores, eigenvalues, prior_variance } = readArrays("exports/sweep/factors/source-2.arrow");
  const [p, q, dof] = [space.shape[1], time.shape[1], 5];
  const rows = await query(`SELECT step, variance FROM 'results/sweep/variance/*.parquet'
    WHERE stage = 'source_variance' AND point = 2 AND node = ${node.values[dof]}`);
  assert.equal(rows.length, 4);
  for (const [step, variance] of rows) {
    let rebuilt = prior_variance.values[dof];
    eigenvalues.values.forEach((lambda, i) => {
      let v = 0;
      for (let k = 0; k < p * q; k++) {
        v += space.values[dof * p + Math.floor(k / q)] * cores.values[i * p * q + k] * time.values[(step - 1) * q + (k % q)];
      }
      rebuilt -= (lambda / (1 + lambda)) * v * v;
    });
    near(rebuilt, variance, 1e-12);
  }
});
