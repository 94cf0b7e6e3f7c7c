// Elements made from values. Text only ever becomes a text node, so it is never read as HTML.

export const byId = (id) => document.getElementById(id);

/** Flatten children, and drop those that a false condition left behind. */
export const present = (children) => children.flat(Infinity).filter(Boolean);

export function fill(node, ...children) {
  node.replaceChildren();
  for (const child of present(children)) node.append(child);
  return node;
}

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value != null) node.setAttribute(name, value);
  }
  return fill(node, children);
}

/** `el("p.note", {title, click}, "text")`: functions among the attributes are listeners. */
export function el(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  if (tag === "button") node.type = "button";
  return build(node, attributes, children);
}

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** A list of `[term, value]` pairs. Those with no value are left out. */
export const facts = (...pairs) =>
  el(
    "dl.facts",
    {},
    pairs
      .filter((pair) => pair && pair[1])
      .map(([term, value]) => el("div", {}, el("dt", {}, term), el("dd", {}, value))),
  );

/** A large figure, with its name above and a remark below. */
export const figure = (name, value, ...remarks) =>
  el(
    "div.figure",
    {},
    el("span.name", {}, name),
    el("strong", {}, value),
    present(remarks).map((remark) => el("span.remark", {}, remark)),
  );

/** A table. A heading that starts with `#` is that of a column of numbers. */
export function table(headings, rows) {
  const cell = (tag, column, content) =>
    el(headings[column].startsWith("#") ? `${tag}.number` : tag, {}, content);
  return el(
    "table",
    {},
    el(
      "thead",
      {},
      el(
        "tr",
        {},
        headings.map((text, i) => cell("th", i, text.replace(/^#/, ""))),
      ),
    ),
    el(
      "tbody",
      {},
      rows.map((row) =>
        el(
          "tr",
          {},
          row.map((text, i) => cell("td", i, text)),
        ),
      ),
    ),
  );
}
