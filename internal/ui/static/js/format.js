// Numbers, times and sentences as people read them.

import { h } from "./dom.js";

const dateAndTime = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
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

/** Makes a sentence of one of the service's messages. A first word that may be a name keeps its spelling. @param {string} text */
export function sentence(text) {
  const opened = text.replace(/^[a-z](?=[a-z]*[ ,])/, (letter) => letter.toUpperCase());
  return /[.?!]$/.test(opened) ? opened : `${opened}.`;
}

/** Shows a name so that right-to-left text in it cannot reorder the words around it. @param {string} text */
export function name(text) {
  return h("bdi", null, text);
}
