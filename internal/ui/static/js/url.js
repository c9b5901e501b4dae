// The address bar holds the page and its search, filters, order and position, so that each can be linked to.

import { queryString } from "./api.js";

export const ROOT = "/ui/";

/** @param {string} page @param {Query} [query] */
export function pageUrl(page, query) {
  return ROOT + page + queryString(query);
}

export function currentQuery() {
  return Object.fromEntries(new URLSearchParams(location.search));
}

/** Changes query parameters without drawing the page again. `replace` keeps keystrokes out of the Back button. @param {Query} changes */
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
    if (!link || modified || event.defaultPrevented || link.target || !link.getAttribute("href")?.startsWith(ROOT)) return;
    event.preventDefault();
    navigate(link.href);
  });
}
