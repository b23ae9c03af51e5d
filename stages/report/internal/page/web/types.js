// The page's data, as the report stage writes them. Packed fields are base64.

/**
 * @typedef {object} ReportData
 * @property {string} name
 * @property {string} title
 * @property {Variable[]} variables
 * @property {Case[]} cases
 * @property {Setup[]} setups
 * @property {Spectrum[]} spectra
 * @property {Variance[]} variances
 * @property {Estimate[]} estimates
 * @property {View[]} views
 * @property {{name: string, label: string, whole: boolean}[]} measures
 * @property {{sequential: number[], diverging: number[], series: number[]}} colors
 */
/** @typedef {{name: string, values: string[], numbers: number[]}} Variable */
/**
 * One branch of the pipeline at one point. An index is -1 if there is no such result.
 * @typedef {object} Case
 * @property {number} point
 * @property {string} label
 * @property {number[]} at An index into each variable's values.
 * @property {number} setup
 * @property {number} spectrum
 * @property {number} variance
 * @property {number} estimate
 * @property {string} [failure]
 * @property {{topic: string, text: string}[]} words
 * @property {(number | null)[]} measures
 */
/** @typedef {{name: string, at: number[]}} Sensor */
/** @typedef {{sensors: Sensor[], count: number, size: number, fixed: boolean}} Setup */
/** @typedef {{rows: number, columns: Record<string, number[]>}} Curves Some of a table's rows. */
/** @typedef {{view: number, frames: string[], steps?: number[], times?: number[], mean?: string}} Layer */
/** @typedef {{unknown: string, threshold: number, eigenvalues: Curves, iterations: Curves, vectors: Layer[]}} Spectrum */
/** @typedef {{ratio: Layer, prior?: string, flat: number, gap?: Layer, written: number, course?: Curves}} Variance */
/** @typedef {{mean: Layer, course?: Curves, fit: Curves, names: Record<number, string>}} Estimate */
/**
 * A mesh on some of the nodes: a grid with axes, or simplices.
 * @typedef {object} View
 * @property {number} nodes
 * @property {number} of
 * @property {boolean} numbered
 * @property {number[]} lo
 * @property {number[]} hi
 * @property {number[][]} [axes]
 * @property {string} [coords]
 * @property {string} [simplices]
 */
/**
 * The part of run.json that the page shows.
 * @typedef {object} Run
 * @property {string} run
 * @property {string} started
 * @property {number} seconds
 * @property {string} command
 * @property {string} pipeline
 * @property {{version: string, cpu: string, cores: number}} program
 * @property {{name: string, kind: string, needs?: string[]}[]} stages
 * @property {RunNode[]} nodes
 * @property {string[]} [warnings]
 */
/** @typedef {{stage: string, key: string, status: string, seconds: number, points: number[] | null, error?: string}} RunNode */

/** @type {ReportData} */
const data = JSON.parse(document.getElementById("data")?.textContent ?? "");
