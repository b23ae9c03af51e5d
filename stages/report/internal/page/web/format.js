// Numbers as text, and small sums over lists of them.

/** @param {number} x @param {number} digits Significant digits. */
function significant(x, digits = 6) {
  if (Number.isInteger(x) && Math.abs(x) < 1e15) return String(x);
  const v = Number(x.toPrecision(digits));
  return Math.abs(v) < 1e-4 || Math.abs(v) >= 1e9 ? v.toExponential().replace("e+", "e") : String(v);
}

/**
 * Returns x to the last decimal place that its error cannot move by more than one.
 * @param {number} x
 * @param {number} error
 */
function within(x, error) {
  if (!(error > 0)) return significant(x, 9);
  const place = Math.ceil(Math.log10(2 * error));
  const digits = Math.floor(Math.log10(Math.abs(x))) - place + 1;
  if (digits < 1) return `0 ± ${significant(10 ** place, 1)}`;
  return `≈ ${x.toPrecision(Math.min(digits, 12)).replace("e+", "e")}`;
}

/** @param {number} x @param {number} extent The length of x's axis. */
function coordinate(x, extent) {
  const unit = 10 ** (Math.floor(Math.log10(extent)) - 4);
  return significant(Math.round(x / unit) * unit, 12);
}

/** @param {number} seconds */
function duration(seconds) {
  if (seconds < 0.9995) return `${significant(seconds * 1000, seconds < 0.01 ? 1 : 3)} ms`;
  return seconds < 120 ? `${significant(seconds, 3)}\u00a0s` : `${significant(seconds / 60, 3)} min`;
}

/** @param {number} n */
const grouped = (n) => n.toLocaleString("en-US");

/** @typedef {[lo: number, hi: number]} Span It is empty if lo > hi. */

/**
 * The least and greatest finite values in some lists.
 * @param {ArrayLike<number | null>[]} lists
 * @param {boolean} positive Whether only positive values count.
 * @returns {Span}
 */
function spanOf(lists, positive = false) {
  let lo = Infinity;
  let hi = -Infinity;
  for (const list of lists) {
    for (let i = 0; i < list.length; i++) {
      const v = list[i];
      if (v === null || !Number.isFinite(v) || (positive && v <= 0)) continue;
      if (v < lo) lo = v;
      if (v > hi) hi = v;
    }
  }
  return [lo, hi];
}

/** The index of the entry nearest to x. @param {number[]} list @param {number} x */
const nearest = (list, x) => list.reduce((best, v, i) => (Math.abs(v - x) < Math.abs(list[best] - x) ? i : best), 0);

/** @template T @param {T[]} list */
const distinct = (list) => [...new Set(list)];

/** @param {number} x @param {number} lo @param {number} hi */
const clamp = (x, lo, hi) => Math.min(Math.max(x, lo), hi);
