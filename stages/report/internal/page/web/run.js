// The section on the run: its DAG, what each stage cost, and how to reproduce it.

/** @type {Record<string, [fill: string, stroke: string]>} */
const STATUS_COLORS = { failed: ["#fdeeec", "#b42318"], computed: ["#e6f1f8", "#00619a"], cached: ["#eaf5ee", "#1a7f4b"], skipped: ["#f4f6f8", "#8c959f"] };

/** Returns a text such as "3 computed, 1 cached". @param {RunNode[]} nodes */
const tally = (nodes) => distinct(nodes.map((n) => n.status)).sort().map((s) => `${nodes.filter((n) => n.status === s).length} ${s}`);

/** @param {Run} run @param {number} room @returns {Drawing} */
function drawDAG(run, room) {
  /** @type {Map<string, {depth: number, lane: number, lines: string[], status: string}>} */
  const boxes = new Map();
  /** @type {number[]} */
  const lanes = [];
  for (const { name, kind, needs = [] } of run.stages) {
    const depth = Math.max(-1, ...needs.map((need) => boxes.get(need)?.depth ?? 0)) + 1;
    const nodes = run.nodes.filter((n) => n.stage === name);
    const lines = [name === kind ? name : `${name} (${kind})`, ...tally(nodes), duration(nodes.reduce((sum, n) => sum + n.seconds, 0))];
    const status = Object.keys(STATUS_COLORS).find((s) => nodes.some((n) => n.status === s)) ?? "skipped";
    lanes[depth] = (lanes[depth] ?? 0) + 1;
    boxes.set(name, { depth, lane: lanes[depth] - 1, lines, status });
  }
  const all = [...boxes.values()];
  const [w, h] = [clamp(Math.max(...all.map((b) => textWidth(b.lines[0]))) + 28, 112, 180), 16 * Math.max(...all.map((b) => b.lines.length)) + 14];
  const across = lanes.length * (w + 36) - 34 <= room;
  const broadest = Math.max(...lanes);
  const corner = (/** @type {{depth: number, lane: number}} */ { depth, lane }) => {
    const offset = lane + (broadest - lanes[depth]) / 2;
    return across ? [1 + depth * (w + 36), 1 + offset * (h + 12)] : [1 + offset * (w + 12), 1 + depth * (h + 28)];
  };
  const shapes = run.stages.flatMap(({ name, needs = [] }) => needs.flatMap((need) => {
    const [from, to] = [boxes.get(need), boxes.get(name)];
    if (!from || !to) return [];
    const [[x0, y0], [x1, y1]] = [corner(from), corner(to)];
    return strokePath(across
      ? `M${xy(x0 + w, y0 + h / 2)}C${xy(x1 - 18, y0 + h / 2)} ${xy(x1 - 24, y1 + h / 2)} ${xy(x1, y1 + h / 2)}m-5 -4l5 4l-5 4`
      : `M${xy(x0 + w / 2, y0 + h)}C${xy(x0 + w / 2, y1 - 12)} ${xy(x1 + w / 2, y1 - 20)} ${xy(x1 + w / 2, y1)}m-4 -5l4 5l4 -5`, "#57606a", 1.2);
  }));
  const nodes = all.map((b) => {
    const [[x, y], [paper, stroke]] = [corner(b), STATUS_COLORS[b.status]];
    const texts = b.lines.map((text, i) => labelAt(x + w / 2, y + 19 + 16 * i, { text: shorten(text, w - 20) }, "middle"));
    texts[0].setAttribute("font-weight", "bold");
    return svg("g", {}, svg("rect", { x, y, width: w, height: h, rx: 6, fill: paper, stroke }), ...texts);
  });
  const [right, bottom] = [0, 1].map((axis) => Math.max(...all.map((b) => corner(b)[axis])));
  return { svg: sheet(right + w + 2, bottom + h + 6, `The stages: ${all.map((b) => b.lines.join(", ")).join("; ")}`, ...shapes, ...nodes) };
}

/** @param {Run} run */
function nodeTable(run) {
  const cell = (/** @type {string} */ text) => html("td", { class: "word" }, text);
  const listed = (/** @type {number[]} */ points) => (points.length > 6 ? `${points.slice(0, 5).join(", ")} and ${points.length - 5} more` : points.join(", "));
  const body = html("tbody");
  for (const n of run.nodes) {
    body.append(html("tr", { class: n.status }, ...[n.stage, listed(n.points ?? []), n.status, duration(n.seconds), n.key.slice(0, 12), n.error ?? ""].map(cell)));
  }
  const headings = ["Stage", "Points", "Status", "Time", "Key", ""].map((text) => html("th", { scope: "col", class: "word" }, text));
  return html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": "A row for each node" },
    html("table", {}, html("thead", {}, html("tr", {}, ...headings)), body));
}

/** @param {Run} run */
function showRun(run) {
  const { version, cpu, cores } = run.program;
  const nodes = html("details", {}, html("summary", {}, `All ${grouped(run.nodes.length)} nodes`));
  nodes.addEventListener("toggle", () => nodes.append(nodeTable(run)), { once: true });
  byId("run").hidden = false;
  byId("run").append(
    html("p", {}, `Run ${run.run} began on ${run.started.slice(0, 19).replace("T", " at ")} ${run.started.match(/[+-]\d\d:\d\d$/)?.[0] ?? "UTC"} `,
      `and took ${duration(run.seconds)}, with postcov ${version} on ${cores} ${cores === 1 ? "core" : "cores"}${cpu ? ` (${cpu})` : ""}. `,
      `Nodes: ${tally(run.nodes).join(", ")}.`),
    ...(run.warnings ?? []).map((text) => html("p", { class: "notice" }, text)),
    html("div", { id: "dag", class: "figures" }),
    html("p", {}, "To reproduce it:"),
    html("pre", { id: "command" }, run.command),
    html("details", {}, html("summary", {}, "The pipeline"), html("pre", {}, run.pipeline)),
    nodes);
}

/** @param {Run} run */
function showDAG(run) {
  const caption = ["A stage has a node for each distinct set of settings and inputs. Its time is the sum over its nodes."];
  showFigures("dag", [{ name: "dag", draw: () => drawDAG(run, byId("dag").clientWidth), caption }], 1);
}
