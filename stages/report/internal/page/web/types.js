// The page's data, as the report stage writes them. Packed fields are base64.

/**
 * @typedef {object} ReportData
 * @property {Variable[]} variables
 * @property {Case[]} cases
 * @property {{tables?: Record<string, Table>, layers?: Record<string, Layer>}[]} sources
 * @property {View[]} views
 * @property {Calendar} [calendar]
 * @property {Section[]} sections
 * @property {{name: string, label: string, whole: boolean}[]} measures
 * @property {{sequential: number[], diverging: number[], series: number[]}} colors
 */
/** @typedef {{name: string, values: string[], numbers: number[]}} Variable */
/** @typedef {{origin: number, unit: number}} Calendar The date of time 0 and the unit of time, in seconds. */
/**
 * One branch of the pipeline at one point.
 * @typedef {object} Case
 * @property {number} point
 * @property {string} label
 * @property {number[]} at An index into each variable's values.
 * @property {number[]} sources
 * @property {string} [failure]
 * @property {{topic: string, text: string}[]} [words]
 * @property {(number | null)[]} measures
 */
/** @typedef {{parts: Part[], omitted?: number, first?: number}} Table */
/** @typedef {{name?: string, of?: number, columns: Record<string, (number | null)[]>, names?: string[]}} Part Some of a table's rows. */
/** @typedef {{view: number, frames?: string[], flat?: number, times?: number[], steps?: number[], of?: number, mean?: string}} Layer */

// The descriptions of figures, which package figures explains.

/** @typedef {{id: string, parts?: string, wholeSweep?: boolean, figures?: Description[], fields?: Field[]}} Section */
/** @typedef {{name: string, table: string, caption?: string, unless?: string, chart?: ChartDescription, listing?: Column[], plan?: Field}} Description */
/** @typedef {{name: string, label: string, time?: boolean}} Column */
/** @typedef {"line" | "dots" | "band" | "intervals"} Shape A series without one is a line with markers. */
/** @typedef {{label?: string, shape?: Shape, x: string, y?: string, lower?: string, upper?: string, muted?: boolean, faint?: boolean}} Trace */
/**
 * @typedef {object} ChartDescription
 * @property {Axis} x
 * @property {Axis} y
 * @property {boolean} [byName]
 * @property {boolean} [wideX]
 * @property {Trace[]} traces
 * @property {{label: string, at?: number[], table?: string, column?: string}} [levels]
 * @property {Column[]} [tell]
 */
/** @typedef {{table: string, noun: string, symbol: "ring" | "triangle" | "cross" | "numbered" | "shaded", value?: string}} Pins */
/**
 * @typedef {object} Field
 * @property {string} id
 * @property {string} label
 * @property {string} [about]
 * @property {string} layer
 * @property {string} [factor]
 * @property {number} offset
 * @property {number} scale
 * @property {boolean} [root]
 * @property {"always" | "sometimes"} [signed]
 * @property {Pins[]} pins
 * @property {boolean} [named]
 * @property {string} [beside]
 */
/**
 * A mesh on some of the nodes: a grid with axes, or simplices.
 * @typedef {object} View
 * @property {number} nodes
 * @property {number} of
 * @property {boolean} numbered
 * @property {boolean} fixed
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

/** @param {Case} c @param {string} name */
const tableOf = (c, name) => c.sources.map((i) => data.sources[i].tables?.[name]).find(Boolean);

/** @param {Case} c @param {string} name */
const layerOf = (c, name) => c.sources.map((i) => data.sources[i].layers?.[name]).find(Boolean);
