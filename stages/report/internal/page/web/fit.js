// The section on the fit to the readings.

/** The row of the sensor whose readings are drawn against time. */
let fitSensor = -1;

/** @param {Estimate} e @param {number} i */
function tellReading({ fit: { columns }, names }, i) {
  const [time, value, fitted, standardized] = ["time", "value", "fitted", "standardized"].map((name) => significant(columns[name][i] ?? NaN));
  return `sensor ${names[columns.sensor[i]]}, t = ${time}\nreading ${value}\nfitted ${fitted}\nstandardized residual ${standardized}`;
}

/** @param {Case[]} cases @returns {Figure[]} */
function fitFigures(cases) {
  const names = naming(cases);
  /**
   * @param {Case} c
   * @param {string} x
   * @param {string} y
   * @param {number} [sensor] The only sensor to draw.
   * @returns {Series}
   */
  const readings = (c, x, y, sensor) => {
    const e = data.estimates[c.estimate];
    const { columns } = e.fit;
    const rows = columns.sensor.flatMap((s, i) => (sensor === undefined || s === sensor ? [i] : []));
    return {
      label: names.label(c), style: cases.indexOf(c), only: "dots",
      x: rows.map((i) => columns[x][i]), y: rows.map((i) => columns[y][i]), tell: (k) => tellReading(e, rows[k]),
    };
  };
  const sensorName = cases.map((c) => data.estimates[c.estimate].names[fitSensor]).find(Boolean);
  /** @type {Series[]} */
  const course = cases.flatMap((c) => [
    { ...readings(c, "time", "value", fitSensor), label: [names.label(c), "readings"].filter(Boolean).join(": ") },
    { ...readings(c, "time", "fitted", fitSensor), label: [names.label(c), "fitted"].filter(Boolean).join(": "), only: "line" },
  ]);
  const timed = course.some((s) => s.x.length > 1);
  return [
    timed
      ? chartFigure(`fit-sensor-${fitSensor}`,
        { title: [`Sensor ${sensorName}`, names.title].filter(Boolean).join("; "), x: { label: "t" }, y: { label: "Reading" }, series: course },
        "One sensor's readings, and what the MAP point predicts for them.")
      : chartFigure("fit", { title: names.title, x: { label: "Reading" }, y: { label: "Fitted" }, series: cases.map((c) => readings(c, "value", "fitted")) },
        "What the MAP point predicts for each reading."),
    chartFigure("fit-residuals", {
      title: names.title, x: { label: "Sensor, by its row", whole: true }, y: { label: "Standardized residual" },
      series: cases.map((c) => readings(c, "sensor", "standardized")), levels: { label: "±2", at: [-2, 2] },
    }, "Residuals in units of the noise. If the noise is as stated, at least 19 in 20 are expected between the lines."),
  ];
}

function showFit() {
  const cases = distinct(compared()).filter((c) => data.estimates[c.estimate]?.fit.rows > 0);
  byId("fit").hidden = cases.length === 0;
  if (cases.length === 0) return;
  const { fit, names } = data.estimates[cases[0].estimate];
  const { sensor, value, time } = fit.columns;
  // At first, the sensor with the strongest reading.
  if (!(fitSensor in names)) fitSensor = sensor[value.reduce((best, v, i) => (Math.abs(v) > Math.abs(value[best]) ? i : best), 0)];
  setControls("fit-controls", [
    distinct(time).length > 1 && dropdown("sensor", "Sensor", Object.entries(names), String(fitSensor), (row) => {
      fitSensor = Number(row);
      showFit();
    }),
  ]);
  showFigures("fit-figures", fitFigures(cases));
  setNote("fit-note", [
    cases.some((c) => isThinned(data.estimates[c.estimate].fit)) &&
      `To keep the page small, it shows at most ${grouped(time.length)} readings of each point. The misfit in words and the table fit use them all.`,
  ]);
}
