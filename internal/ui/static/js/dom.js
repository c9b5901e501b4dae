// Builds elements. Strings only ever become text nodes, which is what keeps names and filters from being markup.

/**
 * @template {string} Tag
 * @param {Tag} tag a tag name, with any classes after dots: "p.muted.small"
 * @param {Attributes | null} [attributes] on… entries are listeners; false, null and undefined leave an attribute out
 * @param {...Content} children
 * @returns {ElementOf<Tag>}
 */
export function h(tag, attributes, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length > 0) element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes ?? {})) {
    if (value === false || value == null) continue;
    if (typeof value === "function") element.addEventListener(key.slice(2), /** @type {EventListener} */ (value));
    else element.setAttribute(key, value === true ? "" : String(value));
  }
  return /** @type {ElementOf<Tag>} */ (setChildren(element, children));
}

/**
 * Replaces an element's children.
 * @template {Element} Parent
 * @param {Parent} element @param {...Content} children
 */
export function setChildren(element, ...children) {
  element.replaceChildren(...flatten(children));
  return element;
}

/** @param {Content} content @returns {(Node | string)[]} */
function flatten(content) {
  if (Array.isArray(content)) return content.flatMap(flatten);
  return content ? [content] : [];
}

/**
 * Focuses the first element that matches, and says whether there was one.
 * @param {ParentNode} parent @param {string} selector
 */
export function focusOn(parent, selector) {
  const element = parent.querySelector(selector);
  if (element instanceof HTMLElement) element.focus();
  return element !== null;
}

let lastId = 0;

export function uniqueId() {
  return `id${++lastId}`;
}

/** Delays work until calls have paused, as for typing. @param {() => void} work */
export function debounce(work, milliseconds = 180) {
  let timer = 0;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, milliseconds);
  };
}

/** Returns a function that makes a new abort signal and aborts the previous one, to cancel outdated requests. */
export function latestSignal() {
  let controller = new AbortController();
  return () => {
    controller.abort();
    controller = new AbortController();
    return controller.signal;
  };
}
