// Model times as dates, at the one offset from UTC that the calendar has.

const [MINUTE, HOUR, DAY, MONTH] = [60, 3600, 86400, 30.436875 * 86400];
const MONTH_NAMES = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** The distances between ticks up to a year, in seconds. */
const DATE_STEPS = [
  1, 2, 5, 15, 30, MINUTE, 2 * MINUTE, 5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR,
  DAY, 2 * DAY, 3 * DAY, 7 * DAY, 14 * DAY, MONTH, 2 * MONTH, 3 * MONTH, 6 * MONTH, 12 * MONTH,
];

/** A model time as a date if there is a clock, and otherwise as a number. @param {number} t @param {number} digits */
function timeText(t, digits = 6) {
  const date = new Date(1000 * Math.round(data.calendar ? data.calendar.origin + t * data.calendar.unit : NaN));
  return Number.isNaN(date.getTime()) ? significant(t, digits) : date.toISOString().replace("T", " ").replace(/(:00)?\.000Z$/, "");
}

/** @param {number} t */
const moment = (t) => (data.calendar ? timeText(t) : `t = ${timeText(t, 4)}`);

/** @param {Date} date @param {number} step */
function dateLabel(date, step) {
  const month = MONTH_NAMES[date.getUTCMonth()];
  if (step >= 12 * MONTH) return String(date.getUTCFullYear());
  if (step >= MONTH) return `${month} ${date.getUTCFullYear()}`;
  if (date.getTime() % (1000 * DAY) === 0) return `${date.getUTCDate()} ${month}`;
  return date.toISOString().split("T")[1].slice(0, step >= MINUTE ? 5 : 8);
}

/** @param {Scale} s @param {Calendar} calendar @param {number} count @returns {Tick[]} */
function dateTicks(s, { origin, unit }, count) {
  const [lo, hi] = [origin + s.lo * unit, origin + s.hi * unit];
  const years = stepOf({ label: "", whole: true, lo: 0, hi: (hi - lo) / (12 * MONTH) }, count);
  const step = DATE_STEPS.find((candidate) => candidate * count >= hi - lo) ?? years * 12 * MONTH;
  const ticks = [];
  for (let k = Math.floor(lo / step) - 1; k <= hi / step + 1; k++) {
    const date = new Date(step >= MONTH ? Date.UTC(1970, k * Math.round(step / MONTH)) : 1000 * k * step);
    const part = (date.getTime() / 1000 - lo) / (hi - lo);
    if (part >= 0 && part <= 1) ticks.push({ part, text: dateLabel(date, step) });
  }
  return ticks;
}
