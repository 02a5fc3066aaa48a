// Builds elements. Text only ever becomes text nodes, so no name can turn into markup.

export const byId = (id) => document.getElementById(id);
export const isNarrow = () => matchMedia("(max-width: 56rem)").matches;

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

const CONTROLS = "a, button, input, select, textarea, summary";
const isShown = (node) => node?.getClientRects().length > 0;
let trail = []; // the control that last had the focus, then all that held it
addEventListener("focusin", (event) => (trail = event.composedPath().filter((x) => x.tagName)));

/** If the control in use has gone, the keyboard goes on from its twin, or from what held it. */
export function keepFocus() {
  if (!trail.length || isShown(trail[0])) return;
  const twin = ({ id, dataset: { path } }) =>
    (id && byId(id)) || (path && document.querySelector(`[data-path="${CSS.escape(path)}"]`));
  const nearest = trail.map((node) => (node.isConnected ? node : twin(node))).find((x) => x && isShown(x));
  if (!nearest.matches(CONTROLS)) nearest.tabIndex = -1;
  nearest.focus({ preventScroll: true });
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
  if (!messages.length && byId("banner") === trail[1]) byId("results").focus({ preventScroll: true });
}
