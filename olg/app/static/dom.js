// Builds elements. Text only ever becomes text nodes, so no name can turn into markup.

export const byId = (id) => document.getElementById(id);

const shown = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `kind` is a tag with any classes, as in "p.quiet". */
export function el(kind, properties = {}, ...children) {
  const [tag, ...classes] = kind.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") node.setAttribute(name, value);
    else node[name] = value;
  }
  node.append(...shown(children));
  return node;
}

/** Replaces a node's children, and gives the focus back to the control that had it. */
export function fill(node, ...children) {
  const { id, selectionStart, selectionEnd } = node.contains(document.activeElement)
    ? document.activeElement
    : {};
  node.replaceChildren(...shown(children));
  const again = id && byId(id);
  if (again) again.focus();
  if (again && selectionStart != null) again.setSelectionRange(selectionStart, selectionEnd);
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export const paragraphs = (texts) => texts.map((text) => el("p", {}, text));
export const bullets = (texts) =>
  el(
    "ul",
    {},
    texts.map((text) => el("li", {}, text)),
  );
export const option = ([value, label]) => el("option", { value }, label);

export function announce(...messages) {
  const close = el("button.link", { onclick: () => announce() }, "Dismiss");
  fill(byId("banner"), messages.length > 0 && [el("div", {}, paragraphs(messages)), close]);
}
