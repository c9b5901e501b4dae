// A part of a page that shows an answer of the API, with its loading and error states.

import { setChildren, h, latestSignal } from "../dom.js";
import { problemCallout } from "./problem.js";

export function skeleton() {
  return h("div.skeleton", { role: "status" },
    h("span.visually-hidden", null, "Loading"), Array.from({ length: 6 }, () => h("div")));
}

/**
 * While it loads again, the old content stays in view. A late answer never replaces a newer one.
 * @param {(signal: AbortSignal) => Promise<Content>} render fetches and returns the content
 * @param {{source?: () => Source}} [options]
 */
export function region(render, { source } = {}) {
  const element = h("div.region", { tabindex: -1 });
  const nextSignal = latestSignal();

  async function load() {
    const signal = nextSignal();
    element.setAttribute("aria-busy", "true");
    if (!element.hasChildNodes()) setChildren(element, skeleton());
    const content = await render(signal).catch((problem) =>
      !signal.aborted && problemCallout(problem, { retry: load, source: source?.() }));
    if (!signal.aborted) show(content);
  }

  /** @param {Content} content */
  function show(content) {
    element.removeAttribute("aria-busy");
    rerender(element, content);
  }

  function clear() {
    nextSignal();
    show(null);
  }

  return { element, load, clear };
}

/**
 * Replaces content, and gives the keyboard focus back to the control with the same key, or else to the element.
 * @param {HTMLElement} element @param {Content} content
 */
export function rerender(element, content) {
  const focused = document.activeElement;
  const hadFocus = focused instanceof HTMLElement && element.contains(focused);
  setChildren(element, content);
  if (!hadFocus) return;
  const key = focused.dataset.key;
  const sameControl = key && element.querySelector(`[data-key="${CSS.escape(key)}"]`);
  // If the button is now disabled, like "Next page" on the last page, focus a neighbour.
  const successor = sameControl && (sameControl.matches(":enabled")
    ? sameControl
    : [...(sameControl.parentElement?.querySelectorAll("button:enabled") ?? [])].at(-1));
  if (successor instanceof HTMLElement) successor.focus();
  else element.focus({ preventScroll: true });
}
