// Elements and controls. Users' text enters the page only as text nodes and attribute values.

/** @typedef {Record<string, string | number>} Attributes */

/** Replaces the characters that an SVG file may not hold. @param {string} text */
const printable = (text) => text.replace(/[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g, "\ufffd");

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, printable(String(value)));
  for (const child of children) element.append(typeof child === "string" ? printable(child) : child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {...(Node | string)} children
 */
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {...(Node | string)} children
 */
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * A labelled drop-down list.
 * @param {string} id
 * @param {string} label
 * @param {[value: string, text: string][]} options
 * @param {string} value
 * @param {(value: string) => void} change
 */
function dropdown(id, label, options, value, change) {
  const select = html("select", { id }, ...options.map(([value, text]) => html("option", { value }, text)));
  select.value = value;
  select.onchange = () => change(select.value);
  return html("label", {}, label, select);
}

/**
 * A labelled slider over a list of positions.
 * @param {string} id
 * @param {string} label
 * @param {string[]} positions
 * @param {number} value
 * @param {(position: number) => void} change
 */
function slider(id, label, positions, value, change) {
  const input = html("input", { id, type: "range", min: 0, max: positions.length - 1, value, "aria-valuetext": positions[value] });
  const output = html("output", { for: id }, positions[value]);
  input.oninput = () => {
    output.value = positions[input.valueAsNumber];
    input.setAttribute("aria-valuetext", output.value);
    change(input.valueAsNumber);
  };
  return html("label", {}, label, input, output);
}

/**
 * @param {string} id
 * @param {string} label
 * @param {boolean} checked
 * @param {(checked: boolean) => void} change
 */
function checkbox(id, label, checked, change) {
  const input = html("input", { id, type: "checkbox" });
  input.checked = checked;
  input.onchange = () => change(input.checked);
  return html("label", {}, input, label);
}

/**
 * Replaces a group of controls, and keeps the keyboard's place among them.
 * @param {string} id
 * @param {(Node | false)[]} controls
 */
function setControls(id, controls) {
  const focused = byId(id).contains(document.activeElement) ? document.activeElement?.id : "";
  byId(id).replaceChildren(...controls.filter((c) => c !== false));
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

/** Sets a note from those of some sentences that apply. @param {string} id @param {(string | false)[]} sentences */
function setNote(id, sentences) {
  byId(id).textContent = sentences.filter(Boolean).join(" ");
}
