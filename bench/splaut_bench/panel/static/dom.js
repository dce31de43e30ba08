// Helpers that create and update elements.
// Strings only ever become text nodes and attribute values, so no name from a file can be markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

/** The items that each parent last showed through `renderList`, as JSON. */
const renderedItems = new WeakMap();

export const byId = (id) => document.getElementById(id);

/** Give an element its attributes and children, and return it. */
function populate(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** Create an HTML element. A child is a node or a string, and "" stands for no child. */
export function html(tag, attributes = {}, ...children) {
  return populate(document.createElement(tag), attributes, children);
}

/** Create an SVG element. A child is a node or a string, and "" stands for no child. */
export function svg(tag, attributes = {}, ...children) {
  return populate(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

/** Create an icon from one of the symbols at the foot of the HTML page. */
export function icon(name) {
  return svg("svg", { class: "icon" }, svg("use", { href: `#icon-${name}` }));
}

/** Call `handler` when a form is submitted, instead of loading a page. */
export function onSubmit(form, handler) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    handler();
  });
}

// The functions below are called for every snapshot, so they touch the page only on a change.

/** Set an element's attribute, unless it already has that value. */
export function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
}

/** Set an element's text, unless it already has that text. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Change the icon inside an element. */
export function setIcon(parent, name) {
  setAttribute(parent.querySelector("use"), "href", `#icon-${name}`);
}

/** Give `parent` one child for each item. Items are compared as JSON, so must be plain data. */
export function renderList(parent, items, createChild) {
  const json = JSON.stringify(items);
  if (renderedItems.get(parent) === json) return;
  renderedItems.set(parent, json);
  parent.replaceChildren(...items.map((item) => createChild(item)));
}

/** Create an `<option>` from `{value, label}`. */
export function createOption({ value, label }) {
  return html("option", { value }, label);
}

/** Fill a `<select>` from a list of `{value, label}`, keeping the selection if it can. */
export function setOptions(select, options) {
  const selected = select.value;
  renderList(select, options, createOption);
  const isStillOffered = options.some(({ value }) => value === selected);
  if (select.value !== selected && isStillOffered) select.value = selected;
}

/** Fill a list with notes, each `{text, kind, detail}`. A kind is "alarm", "calm" or absent. */
export function renderNotes(parent, notes) {
  renderList(parent, notes, ({ text, kind = "", detail }) =>
    html("li", { class: kind }, text, detail ? html("small", {}, detail) : ""),
  );
}
