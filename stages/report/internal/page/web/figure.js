// Figures on the page: their layout, the values under the pointer, and saving them as files.

/**
 * @typedef {object} Figure
 * @property {string} name That of its files, which holds no user's text.
 * @property {((width: number, density: number) => Drawing) | null} draw
 * @property {HTMLElement} [element] Stands in place of a drawing.
 * @property {boolean} [wide] Whether it spans all columns.
 * @property {string[]} caption
 */

// A saved figure is 480 CSS pixels wide, whatever the window. Its PNG has four times as many.
const FILE_WIDTH = 480;
const FILE_DENSITY = 4;

/** @param {string} name @param {Chart} chart @param {...string} caption @returns {Figure} */
const chartFigure = (name, chart, ...caption) => ({ name, draw: (width) => drawChart(chart, width), caption });

/** @param {string} name @param {Blob} blob */
function download(name, blob) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string} name @param {SVGSVGElement} drawn */
async function savePNG(name, drawn) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(drawn))}`;
  await image.decode();
  // Some browsers refuse a canvas of more than 16 million pixels.
  const density = Math.min(FILE_DENSITY, Math.sqrt(16e6 / (image.width * image.height)));
  const canvas = html("canvas", { width: Math.floor(image.width * density), height: Math.floor(image.height * density) });
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => blob && download(`${name}.png`, blob));
}

/** @param {string} label @param {() => string} name @param {() => SVGSVGElement} draw */
function saveButtons(label, name, draw) {
  const [asSVG, asPNG] = ["SVG", "PNG"].map((format) => html("button", { type: "button", "aria-label": `${label} ${name()} as ${format}` }, format));
  asSVG.onclick = () => download(`${name()}.svg`, new Blob([new XMLSerializer().serializeToString(draw())], { type: "image/svg+xml" }));
  asPNG.onclick = () => savePNG(name(), draw());
  return html("span", { class: "save" }, label, asSVG, asPNG);
}

/** Lays figures out in rows on one sheet. @param {Figure[]} figures */
function together(figures) {
  const drawn = figures.flatMap((f) => f.draw?.(FILE_WIDTH, 2).svg ?? []);
  const columns = Math.ceil(Math.sqrt(drawn.length));
  const [width, height] = ["width", "height"].map((side) => Math.max(0, ...drawn.map((d) => Number(d.getAttribute(side)))) + 12);
  drawn.forEach((d, i) => fill(d, { x: (i % columns) * width, y: Math.floor(i / columns) * height }, []));
  return sheet(columns * width, Math.ceil(drawn.length / columns) * height, "Maps side by side", ...drawn);
}

/** Shows what lies under the pointer, or under a cursor that the arrow keys move. @param {Drawing} drawing */
function makeProbing({ svg: element, probe }) {
  if (!probe) return;
  const tip = byId("tip");
  const { width, height } = element.viewBox.baseVal;
  const ring = svg("circle", { r: 4, fill: "#fff", "fill-opacity": 0.5, stroke: INK, "stroke-width": 1.5 });
  let [x, y] = [width / 2, height / 2];
  const hide = () => {
    tip.hidden = true;
    ring.remove();
  };
  const show = () => {
    const found = probe(x, y);
    if (!found) return hide();
    element.append(fill(ring, { cx: found.x, cy: found.y }, []));
    Object.assign(tip, { textContent: found.text, hidden: false }).style.left = "0";
    const box = element.getBoundingClientRect();
    const left = box.left + (x / width) * box.width + 14;
    tip.style.left = `${scrollX + clamp(left, 0, document.documentElement.clientWidth - tip.offsetWidth - 4)}px`;
    tip.style.top = `${scrollY + box.top + (y / height) * box.height + 16}px`;
  };
  element.onpointermove = element.onpointerdown = (event) => {
    const box = element.getBoundingClientRect();
    [x, y] = [((event.clientX - box.left) / box.width) * width, ((event.clientY - box.top) / box.height) * height];
    show();
  };
  element.onkeydown = (event) => {
    const move = { ArrowLeft: [-8, 0], ArrowRight: [8, 0], ArrowUp: [0, -8], ArrowDown: [0, 8] }[event.key];
    if (!move) return hide();
    event.preventDefault();
    [x, y] = [clamp(x + move[0], 0, width), clamp(y + move[1], 0, height)];
    show();
  };
  element.onpointerleave = (event) => event.pointerType === "touch" || hide();
  element.onblur = hide;
  element.tabIndex = 0;
}

/** @param {Figure} figure @param {number} width */
function figureElement({ name, draw, element, wide, caption }, width) {
  const below = html("figcaption", {}, ...caption.map((text) => html("p", {}, text)));
  if (element) return html("figure", { "data-name": name, class: "wide" }, element, below);
  if (!draw) return html("figure", { class: "notice" }, below);
  const drawing = draw(width, clamp(devicePixelRatio, 1.5, 2));
  makeProbing(drawing);
  below.prepend(saveButtons("Save", () => name, () => draw(FILE_WIDTH, 3).svg));
  return html("figure", { "data-name": name, class: wide ? "wide" : "" }, drawing.svg, below);
}

/**
 * Fills a container with figures, drawn at the size that they are shown at.
 * @param {string} id
 * @param {Figure[]} figures
 * @param {number} most The most columns.
 */
function showFigures(id, figures, most = 2) {
  const [container, gap] = [byId(id), 32];
  const room = container.clientWidth;
  const columns = clamp(Math.floor((room + gap) / (320 + gap)), 1, most);
  const width = clamp(Math.floor((room + gap) / columns - gap), 240, 760);
  container.style.setProperty("--columns", String(columns));
  container.replaceChildren(...figures.map((f) => figureElement(f, f.wide ? Math.max(room, width) : width)));
  byId("tip").hidden = true;
}
