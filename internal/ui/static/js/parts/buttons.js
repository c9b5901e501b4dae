// Buttons. A `key` identifies a button across renders, so that the keyboard focus can return to it.

import { h } from "../dom.js";
import { icon } from "./icons.js";

/** @import { Icon } from "./icons.js" */

/**
 * @param {string} label
 * @param {() => void} onclick
 * @param {{kind?: "primary" | "danger" | "quiet", symbol?: Icon, key?: string, description?: string}} [options]
 */
export function button(label, onclick, { kind, symbol, key, description } = {}) {
  const attributes = {
    type: "button",
    onclick,
    "data-key": key,
    "aria-label": description && `${label} ${description}`,
  };
  return h(kind ? `button.button.${kind}` : "button.button", attributes, symbol && icon(symbol), label);
}

/** @param {string} label @param {"primary" | "danger"} kind */
export function submitButton(label, kind = "primary") {
  return h(`button.button.${kind}`, { type: "submit" }, label);
}

/**
 * @param {Icon} symbol
 * @param {string} label
 * @param {() => void} onclick
 * @param {{key?: string, disabled?: boolean}} [options]
 */
export function iconButton(symbol, label, onclick, { key, disabled } = {}) {
  return h("button.button.quiet", {
    type: "button", "aria-label": label, title: label, onclick, disabled, "data-key": key,
  }, icon(symbol));
}
