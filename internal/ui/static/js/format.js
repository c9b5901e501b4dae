// Numbers, times and sentences as people read them.

import { h } from "./dom.js";

export const DAY = 24 * 60 * 60 * 1000;

const dateAndTime = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const dateOnly = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
const conjunction = new Intl.ListFormat("en-GB");

/** @param {number} value */
export function number(value) {
  return value.toLocaleString("en");
}

/** @param {number} value @param {string} noun */
export function count(value, noun) {
  return `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
}

/** @param {string[]} words */
export function list(words) {
  return conjunction.format(words);
}

/** @param {string} timestamp */
export function time(timestamp) {
  return h("time", { datetime: timestamp, title: timestamp }, dateAndTime.format(new Date(timestamp)));
}

/** The last day before an end, with the exact time as a tooltip. @param {string} end */
export function lastDay(end) {
  return h("time", { datetime: end, title: dateAndTime.format(new Date(end)) }, dateOnly.format(Date.parse(end) - 1));
}

/**
 * Capitalizes a message and ends it with a full stop. A first word that may be a name keeps its case.
 * @param {string} text
 */
export function sentence(text) {
  const opened = text.replace(/^[a-z](?=[a-z]*[ ,])/, (letter) => letter.toUpperCase());
  return /[.?!]$/.test(opened) ? opened : `${opened}.`;
}

/** Shows a name so that right-to-left text in it cannot reorder the words around it. @param {Content} text */
export function name(text) {
  return h("bdi", null, text);
}
