// The section of maps: one field of the points compared, or two fields of one point.

const mapState = {
  field: fields[0],
  beside: fields.find((f) => f.id === "estimate" && f !== fields[0]) ?? fields.find((f) => f.id === fields[0].beside),
  /** Whose values the colours span: "shown", "sweep" or "own". */
  scope: "shown",
  log: false,
  marked: true,
  /** The time asked for, or NaN before one is. Each panel shows its nearest frame. */
  time: NaN,
  mean: false,
  normal: 2,
  /** Where each axis is cut, or NaN before that is asked for. */
  cuts: [NaN, NaN, NaN],
  /** @type {Figure[]} */
  figures: [],
};

const shownFields = () => [mapState.field, ...(selection.compare === "none" && mapState.beside ? [mapState.beside] : [])];

const shownLayers = () => shownFields().flatMap((field) => compared().flatMap((c) => mapped(field, c) ?? []));

/** @param {Layer} layer */
function frameOf({ frames = [], steps, times, mean }) {
  if (!times) return { packed: frames[0], when: "" };
  if (mapState.mean && mean) return { packed: mean, when: "mean over time" };
  const k = nearest(times, mapState.time);
  return { packed: frames[k], when: moment(times[k]) + (steps ? ` (step ${steps[k]})` : "") };
}

/** @param {View} view @returns {Cut} */
function cutOf(view) {
  if (view.lo.length < 3) return { normal: 2, at: 0 };
  const places = cutsOf(view, mapState.normal);
  return { normal: mapState.normal, at: places[nearest(places, mapState.cuts[mapState.normal])] };
}

/** @param {View} view @param {Cut} cut */
const nameCut = (view, { normal, at }) => `${AXIS_NAMES[normal]} = ${coordinate(at, view.hi[normal] - view.lo[normal])}`;

/** @param {Field} field */
const isLogarithmic = (field) => mapState.log && !field.signed;

/** @param {Field} field @param {Case[]} cases */
function colorScale(field, cases) {
  const { mean } = mapState;
  const log = isLogarithmic(field);
  let [lo, hi] = spanOf(cases.map((c) => fieldSpan(field, c, mean, log)));
  const size = Math.max(-lo, hi);
  const diverging = field.signed === "always" || (field.signed === "sometimes" && Math.min(-lo, hi) > size / 100);
  if (diverging) [lo, hi] = [-size, size];
  return { scale: snapped(scaleOf({ label: field.label, log }, [lo, hi], 0)), colors: diverging ? data.colors.diverging : data.colors.sequential };
}

/** @param {Field} field @param {Case} c @param {Case[]} shown @returns {Figure} */
function mapFigure(field, c, shown) {
  const { scope, marked } = mapState;
  const [layer, name] = [mapped(field, c), data.cases.length > 1 ? `${field.id}-${c.point}` : field.id];
  if (!layer) return { name, draw: null, caption: [c.label, c.failure ?? `${field.label} is not on the page for this point.`] };
  const view = data.views[layer.view];
  const [{ packed, when }, cut] = [frameOf(layer), cutOf(view)];
  /** @type {FieldMap} */
  const map = {
    title: [c.label, when, view.lo.length === 3 && nameCut(view, cut)].filter(Boolean).join("; "),
    view, cut, field: valuesOf(field, c, packed), pins: marked ? pinsOf(field, c) : [],
    ...colorScale(field, scope === "sweep" ? data.cases : scope === "own" ? [c] : shown),
  };
  return { name, draw: (width, density) => drawMap(map, width, density), caption: [] };
}

/** The places of a field's first kind of pins. @param {Field} field @param {Case} c */
const sensorsOf = (field, c) => pinsOf({ ...field, pins: field.pins.slice(0, 1) }, c).flatMap((p) => p.places);

/** The fields of one axis share a chart. @param {Field} field @param {Case[]} cases @returns {Figure} */
function lineFigure(field, cases) {
  const { marked, scope, mean } = mapState;
  const names = naming(cases);
  const layers = cases.flatMap((c) => mapped(field, c) ?? []);
  const times = distinct(layers.map((layer) => frameOf(layer).when));
  const series = cases.map((c, style) => {
    const [view, { packed, when }] = [data.views[layers[style].view], frameOf(layers[style])];
    const values = valuesOf(field, c, packed);
    const label = [names.label(c), times.length > 1 && when].filter(Boolean).join("; ");
    return { label, style, x: view.axes?.[0] ?? [], y: values.values, tell: (/** @type {number} */ i) => `${tellNode(view, values, field.label, i)}\n${label}`.trim() };
  });
  const places = cases.map((c) => sensorsOf(field, c).map(({ at }) => at[0]));
  const numbered = data.views[layers[0].view].numbered;
  const log = isLogarithmic(field);
  return chartFigure(field.id, {
    title: [names.title, times.length === 1 && times[0]].filter(Boolean).join("; "),
    x: { label: numbered ? "Node" : "x", whole: numbered },
    y: { label: field.label, log },
    reach: spanOf((scope === "sweep" ? data.cases : cases).map((c) => fieldSpan(field, c, mean, log))),
    series,
    marks: { label: `${field.pins[0].noun}s`, at: marked && distinct(places.map(String)).length === 1 ? places[0] : [] },
  });
}

function drawMaps() {
  const shown = compared();
  mapState.figures = shownFields().flatMap((field) => {
    const lines = distinct(shown).filter((c) => data.views[mapped(field, c)?.view ?? -1]?.lo.length === 1);
    const others = shown.filter((c) => !lines.includes(c));
    return [...(lines.length > 0 ? [lineFigure(field, lines)] : []), ...others.map((c) => mapFigure(field, c, shown))];
  });
  const count = mapState.figures.length;
  const wide = shownLayers().map((layer) => data.views[layer.view]).some(({ lo, hi }) => hi[0] - lo[0] > 1.4 * (hi[1] - lo[1]));
  showFigures("maps-figures", mapState.figures, Math.min(count, count === 4 || wide ? 2 : 3));
}

/** @param {Layer[]} layers */
function timeControls(layers) {
  const [times, averaged] = [layers.find((layer) => layer.times)?.times, layers.some((layer) => layer.mean)];
  if (!times) return [];
  if (Number.isNaN(mapState.time)) mapState.time = times[times.length >> 1];
  const time = slider("time", "Time", times.map(moment), nearest(times, mapState.time), (k) => {
    Object.assign(mapState, { time: times[k], mean: false });
    if (averaged) /** @type {HTMLInputElement} */ (byId("mean")).checked = false;
    drawMaps();
  });
  return [time, averaged && checkbox("mean", "Mean over time", mapState.mean, (mean) => setMap({ mean }))];
}

/** @param {View | undefined} view */
function cutControls(view) {
  if (!view) return [];
  const { normal, cuts } = mapState;
  const places = cutsOf(view, normal);
  if (Number.isNaN(cuts[normal])) {
    const middle = places[places.length >> 1];
    const sensors = sensorsOf(mapState.field, selection.first).map((s) => s.at[normal]);
    cuts[normal] = sensors[nearest(sensors, middle)] ?? middle;
  }
  return [html("div", { class: "controls" },
    dropdown("normal", "Slice across", AXIS_NAMES.map((name, axis) => [String(axis), name]), String(normal), (axis) => setMap({ normal: Number(axis) })),
    slider("cut", "at", places.map((at) => nameCut(view, { normal, at })), nearest(places, cuts[normal]), (k) => {
      cuts[normal] = places[k];
      drawMaps();
    }))];
}

/** Says what the maps show, and what they leave out. @param {Layer[]} layers @param {View[]} views */
function noteMaps(layers, views) {
  const thinned = distinct(views.filter((v) => v.nodes < v.of).map((v) => `${grouped(v.nodes)} of the ${grouped(v.of)} nodes`));
  const pins = compared().flatMap((c) => pinsOf(mapState.field, c));
  const rings = pins.find((p) => p.symbol === "ring");
  const written = layers.find((layer) => layer.times && layer.times.length < (layer.of ?? 0));
  const flat = views.every((v) => v.lo.length === 1);
  setNote("maps-note", [
    ...distinct(shownFields().map((field) => field.about ?? "")),
    !flat && mapState.marked && rings !== undefined && `${rings.size > 0 ? "Boxes" : "Rings"} mark the sensors${views.some((v) => v.lo.length === 3) ? " at the slice" : ""}.`,
    ...distinct(pins.filter((p) => p.thinned).map((p) => `There are too many ${p.noun}s to mark them all.`)),
    layers.some((l) => l.times) && !mapState.mean && "One scale serves all times.",
    views.some((v) => v.lo.length === 3) && "One scale serves all slices.",
    shownFields().some((field) => field.factor || field.offset) && views.some((v) => v.fixed) &&
      "The variance is 0 at the nodes that a Dirichlet condition fixes, and these are left out.",
    "Point at the figure for the value at a node, rounded to the digits that the page holds.",
    thinned.length > 0 && `To keep the page small, the figures are drawn from ${thinned.join(" and ")}, so narrow peaks may be missing; the words and the tables use them all.`,
    written !== undefined && `The slider has ${written.times?.length} of the ${written.of} times in the table.`,
  ]);
}

/** @param {Partial<typeof mapState>} change */
function setMap(change) {
  Object.assign(mapState, change);
  showMaps();
}

function showMaps() {
  byId("maps").hidden = false;
  const { field, beside, scope, log, marked } = mapState;
  /** @type {[string, string][]} */
  const choices = fields.map((f) => [f.id, f.label]);
  const layers = shownLayers();
  const views = layers.map((layer) => data.views[layer.view]);
  const panels = views.filter((v) => v.lo.length > 1).length;
  setControls("maps-controls", [
    dropdown("field", "Field", choices, field.id, (id) => setMap({ field: fields.find((f) => f.id === id) })),
    selection.compare === "none" &&
      dropdown("beside", "beside", [["", "nothing"], ...choices], beside?.id ?? "", (id) => setMap({ beside: fields.find((f) => f.id === id) })),
    data.cases.length > 1 && dropdown("scope", "Scale", [["shown", "one for the points shown"], ["sweep", "one for the whole sweep"], ["own", "each map's own"]],
      scope, (scope) => setMap({ scope })),
    shownFields().some((f) => !f.signed) && checkbox("log", "Logarithmic", log, (log) => setMap({ log })),
    compared().some((c) => pinsOf(field, c).length > 0) && checkbox("marked", "Sensors", marked, (marked) => setMap({ marked })),
    ...timeControls(layers),
    ...cutControls(views.find((view) => view.lo.length === 3)),
    panels > 1 && saveButtons("Save all", () => field.id, () => together(mapState.figures)),
  ]);
  drawMaps();
  noteMaps(layers, views);
}
