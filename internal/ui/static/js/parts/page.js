// What pages are made of: the heading, callouts, empty states and toasts.

import { h } from "../dom.js";
import { icon } from "./icons.js";

/** @import { Icon } from "./icons.js" */

/** @param {{title: string, lead?: Content, crumbs?: Content[], actions?: Content}} head @param {...Content} content */
export function page({ title, lead, crumbs = [], actions }, ...content) {
  return h("div.stack", null,
    h("div.page-head", null,
      h("div", null,
        crumbs.length > 0 && h("p.crumbs", null, crumbs.map((crumb) => [crumb, " › "]), title),
        h("h1", { tabindex: -1 }, title),
        lead && h("p.muted", null, lead)),
      actions && h("div.row", null, actions)),
    content);
}

/** @type {Record<Tone, Icon>} */
const TONE_ICONS = { info: "info", neutral: "info", good: "done", warn: "alert", bad: "alert" };

/** @param {Tone} tone @param {...Content} content */
export function callout(tone, ...content) {
  const urgent = tone === "bad" || tone === "warn";
  return h(`div.callout.${tone}`, { role: urgent && "alert" }, icon(TONE_ICONS[tone]), h("div.stack", null, content));
}

/** @param {{icon: Icon, title?: string, text: string, action?: Content}} state */
export function emptyState({ icon: symbol, title, text, action }) {
  return h("div.state", null,
    h("span.avatar.info", null, icon(symbol)), title && h("h2", null, title), h("p", null, text), action);
}

/**
 * Lists labelled values; a false entry is skipped.
 * @param {...([label: string, value: Content] | false | "" | null | undefined)} entries
 */
export function facts(...entries) {
  return h("dl.facts", null, entries.map((entry) => entry && [h("dt", null, entry[0]), h("dd", null, entry[1])]));
}

/** @param {...Content} content */
export function toast(...content) {
  const element = h("div.toast", null, icon("done"), h("span", null, content));
  document.getElementById("toasts")?.replaceChildren(element);
  setTimeout(() => element.remove(), 5000);
}
