// Routing. The URL contains the page and its search, filters, order and page number, so that any view can be linked to.

import { queryString } from "./api.js";

export const ROOT = "/ui/";

/** @param {string} page @param {Query} [query] */
export function pageUrl(page, query) {
  return ROOT + page + queryString(query);
}

export function currentQuery() {
  return Object.fromEntries(new URLSearchParams(location.search));
}

/**
 * Changes query parameters without rendering again. Use `replace` to keep keystrokes out of the browser's history.
 * @param {Query} changes
 */
export function changeQuery(changes, { replace = false } = {}) {
  const next = location.pathname + queryString({ ...currentQuery(), ...changes });
  const unchanged = next === location.pathname + location.search;
  history[replace || unchanged ? "replaceState" : "pushState"](null, "", next);
}

/** @param {string} to */
export function navigate(to, { replace = false } = {}) {
  history[replace ? "replaceState" : "pushState"](null, "", to);
  dispatchEvent(new PopStateEvent("popstate"));
}

/** Calls `show` whenever a link or the Back button leads to another page of the UI. @param {() => void} show */
export function followLinks(show) {
  addEventListener("popstate", show);
  addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest("a");
    const modified = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
    if (!link || link.target || !link.getAttribute("href")?.startsWith(ROOT)) return;
    if (modified || event.defaultPrevented) return;
    event.preventDefault();
    navigate(link.href);
  });
}
