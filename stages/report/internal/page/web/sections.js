// The sections whose figures are drawn from their descriptions alone.

/** The most rates, sensors or targets that are all shown at once. */
const MAX_PARTS = 4;

/**
 * What the reader has chosen in each section: whose curves are overlaid ("sweep", "shown" or the index of a variable), and which part.
 * @type {Map<Section, {overlay: string, part: string}>}
 */
const sectionStates = new Map(data.sections.map((s) => [s, { overlay: s.wholeSweep ? "sweep" : "shown", part: "" }]));

/** @param {Section} section */
function showSection(section) {
  const { id, figures: descriptions = [], parts: noun = "" } = section;
  const state = sectionStates.get(section) ?? { overlay: "shown", part: "" };
  const cases = distinct(state.overlay === "sweep" ? data.cases : state.overlay === "shown" ? compared() : along(selection.first, Number(state.overlay)));
  const tables = descriptions.flatMap((d) => cases.flatMap((c) => tableOf(c, d.table) ?? []));
  const names = distinct(tables.flatMap((t) => t.parts.flatMap((part) => part.name ?? [])));
  if (!names.includes(state.part)) state.part = tables.map((t) => t.parts[t.first ?? 0].name).find(Boolean) ?? "";
  /** @param {Partial<typeof state>} change */
  const set = (change) => {
    Object.assign(state, change);
    showSection(section);
  };
  /** @type {[string, string][]} */
  const each = varying.length > 1 ? varying.map((i) => [String(i), `each ${data.variables[i].name}`]) : [];
  setControls(`${id}-controls`, [
    section.wholeSweep === true && varying.length > 0 &&
      dropdown(`${id}-overlay`, "Overlay", [["sweep", "the whole sweep"], ["shown", "the points shown"], ...each], state.overlay, (overlay) => set({ overlay })),
    names.length > MAX_PARTS &&
      dropdown(`${id}-part`, noun, names.map((name, i) => [String(i), name]), String(names.indexOf(state.part)), (i) => set({ part: names[Number(i)] })),
  ]);
  const ofParts = (names.length > MAX_PARTS ? [state.part] : names).flatMap((name, k) => descriptions
    .flatMap((d) => bind(d, cases, name, { heading: `${noun} ${name}`, suffix: `-${names.indexOf(name) + 1}` }))
    .map((figure) => ({ ...figure, caption: k === 0 ? figure.caption : [], wide: names.length === 1 })));
  // A listing that comes first in the description stays above the parts.
  const overall = descriptions.map((d) => bind(d, cases, "", { heading: "", suffix: "" }));
  const above = descriptions[0]?.listing ? overall.shift() ?? [] : [];
  const figures = [...above, ...ofParts, ...overall.flat()];
  byId(id).hidden = figures.length === 0 && !section.wholeSweep;
  showFigures(`${id}-figures`, figures, 2);
  const omitted = Math.max(0, ...tables.map((t) => t.omitted ?? 0));
  setNote(`${id}-note`, [
    tables.some((t) => t.parts.some((part) => part.of)) &&
      "To keep the page small, long curves and lists show only some of their entries. The words and the result tables have them all.",
    omitted > 0 && `There was no room for ${grouped(omitted)} more ${noun.toLowerCase()}${omitted > 1 ? "s" : ""}.`,
  ]);
}

/** Says in words what one or two points of a sweep have found. */
function showWords() {
  const cases = distinct(compared()).filter((c) => c.words || c.failure);
  byId("words").hidden = data.cases.length === 1 || cases.length === 0 || cases.length > 2;
  byId("words-list").replaceChildren(...cases.slice(0, 2).map((c) => html("div", {}, html("h3", {}, c.label),
    ...(c.failure ? [html("p", { class: "notice failed" }, c.failure)] : []),
    ...(c.words ?? []).map(({ topic, text }) => html("p", {}, html("strong", {}, `${topic}. `), text)))));
}
