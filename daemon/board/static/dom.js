// Builds and updates the page. Strings only ever become text nodes, so users' names cannot become markup.

const SVG_TAGS = new Set(["svg", "path"]);

export const byId = (id) => document.getElementById(id);

export const pageScrolls = () => document.body.offsetHeight > innerHeight + 1;

/** Whether a key is meant for the page, and not for a field, a dialog or the browser. */
export function isShortcut({ target, ctrlKey, metaKey, altKey }) {
  return !ctrlKey && !metaKey && !altKey && !target.closest?.("input, select, dialog");
}

/** `el("a.chip.late", {href}, "text", node)`. Children may be nested lists; null and false are left out. */
export function el(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  const node = SVG_TAGS.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  if (classes.length) node.setAttribute("class", classes.join(" "));
  if (content[0]?.constructor === Object) {
    for (const [name, value] of Object.entries(content.shift())) {
      if (value != null && value !== false) setAttribute(node, name, value);
    }
  }
  node.append(...nodes(content));
  return node;
}

/** Makes `parent` hold `content`. Nodes are changed in place, so a click, the focus and a scroll survive a revision. */
export function fill(parent, ...content) {
  const wanted = nodes(content);
  const present = [...parent.childNodes];
  wanted.forEach((node, index) => (index < present.length ? morph(present[index], node) : parent.append(node)));
  present.slice(wanted.length).forEach((node) => node.remove());
}

function nodes(content) {
  return content
    .flat(Infinity)
    .filter((item) => item != null && item !== false)
    .map((item) => (item instanceof Node ? item : document.createTextNode(item)));
}

function setAttribute(node, name, value) {
  // The content security policy allows styles only through the object model.
  if (name === "style") node.style.cssText = value;
  else node.setAttribute(name, value);
}

function morph(node, wanted) {
  if (node.isEqualNode(wanted)) return;
  if (node.nodeName !== wanted.nodeName) return node.replaceWith(wanted);
  if (node.nodeType === Node.TEXT_NODE) return void (node.data = wanted.data);
  for (const name of node.getAttributeNames()) if (!wanted.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of wanted.attributes) if (node.getAttribute(name) !== value) setAttribute(node, name, value);
  fill(node, [...wanted.childNodes]);
}

/** A button that begins a change to the shop. It shows only on a board that has been given the write token. */
export function actionButton(action, about, words) {
  return el("button.button.act", { "data-act": action, "data-about": JSON.stringify(about) }, words);
}

/** Closes the open menus but `kept`, and says whether there were any. */
export function closeMenus(kept) {
  const menus = [...document.querySelectorAll("details.menu[open]")].filter((menu) => menu !== kept);
  for (const menu of menus) menu.open = false;
  return menus.length > 0;
}
