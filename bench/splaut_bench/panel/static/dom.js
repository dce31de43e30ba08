// Making and changing elements. Strings only ever become text nodes and attribute values.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const icon = (name) => svg("svg", { class: "icon" }, svg("use", { href: `#icon-${name}` }));

// The rest are called for every snapshot, so they touch the page only when something differs.

export function set(node, name, value) {
  if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
}

export function say(node, words) {
  if (node.textContent !== words) node.textContent = words;
}

export const setIcon = (parent, name) => set(parent.querySelector("use"), "href", `#icon-${name}`);

const listed = new WeakMap();

/** One child for each item, which must be plain data. */
export function list(parent, items, make) {
  const key = JSON.stringify(items);
  if (listed.get(parent) === key) return;
  listed.set(parent, key);
  parent.replaceChildren(...items.map(make));
}

/** Options from [value, words] pairs. What was chosen stays chosen. */
export function offer(select, pairs) {
  const chosen = select.value;
  list(select, pairs, ([value, words]) => html("option", { value }, words));
  if (select.value !== chosen && pairs.some(([value]) => value === chosen)) select.value = chosen;
}

/** A list of [kind, words, detail]. */
export const notes = (parent, items) =>
  list(parent, items, ([kind, words, detail]) =>
    html("li", { class: kind }, words, detail ? html("small", {}, detail) : ""));

export function onSubmit(form, act) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    act();
  });
}
