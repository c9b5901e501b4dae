// Shows why a request failed, and what to do next.

import { ROOT } from "../url.js";
import { NEEDS_RECOVERY, Problem } from "../api.js";
import { h } from "../dom.js";
import { count, sentence } from "../format.js";
import { hasUnsavedWork, signInUrl } from "../sign-in.js";
import { button } from "./buttons.js";
import { callout } from "./page.js";

const EXCERPT_RADIUS = 60;
const FIELD_PATH = /^(add|remove|copy|rename|items|checks)\[\d+\](\.(from|to)\b)?\.?|\[\d+\]/g;
/** @type {Values} */
const FIELD_NAMES = {
  principal: "Principal", domain: "Domain", entity: "Entity", rowFilterDsl: "Row filter", name: "Name",
  expiresAt: "Expiry", message: "Message", row: "Record", users: "Users", groups: "Groups", apiKeys: "Key names",
  domains: "Domain", entities: "Entities", actions: "Actions", columns: "Columns", description: "Description",
};

/** @param {unknown} problem @param {{retry?: () => void, source?: Source}} [options] */
export function problemCallout(problem, { retry, source } = {}) {
  if (!(problem instanceof Problem)) {
    reportError(problem);
    return callout("bad", h("p", null, "This page hit an unexpected error. Reload it and try again."));
  }
  const retryButton = retry && button("Try again", retry);
  if (problem.status === 401) return sessionEnded(retryButton);

  // The detail repeats the errors in one line, for clients that show nothing else.
  const errors = distinct(problem.errors);
  const repeats = errors.length > 0 && (problem.status === 400 || problem.message.includes(errors[0].message));
  const counted = problem.status === 400
    ? `${source ? "The YAML" : "The input"} has ${count(errors.length, "error")}.`
    : "This change cannot be made.";
  const headline = repeats ? counted : sentence(problem.message);
  const warnings = distinct([...errors, ...problem.warnings]).slice(errors.length);
  const isTransient = [0, 429].includes(problem.status) || problem.status >= 500;
  // The target forces a page load, and the UI offers recovery only when it starts.
  const recovery = NEEDS_RECOVERY.includes(problem.code) &&
    h("a.button", { href: ROOT, target: "_self" }, "Open recovery");
  return callout("bad",
    h("p", null, h("strong", null, headline)),
    messageList(errors, source),
    warnings.length > 0 && h("strong", null, `Also ${count(warnings.length, "warning")}:`),
    messageList(warnings, source),
    isTransient && problem.traceId && h("p.muted.small", null, "Trace id ", h("code", null, problem.traceId)),
    isTransient && h("div.row", null, recovery || retryButton));
}

/** @param {Content} retryButton */
function sessionEnded(retryButton) {
  const keepPage = hasUnsavedWork();
  return callout("warn",
    h("p", null, h("strong", null, "Your session has ended. "),
      keepPage && "Sign in again in a new tab, then come back and repeat the last step. What you typed is still here."),
    h("div.row", null,
      h("a.button", { href: signInUrl(), target: keepPage && "_blank" }, "Sign in again"), keepPage && retryButton));
}

/**
 * Removes duplicates, which arise because a form sends its names once for each grant. It also shortens a field's path,
 * such as "add[1].users[0]", to its last name, because positions in the request mean nothing to the user.
 * @param {Fault[]} messages
 */
export function distinct(messages) {
  const shortened = messages.map((item) => ({ ...item, field: item.field?.replace(FIELD_PATH, "") }));
  const keyOf = (/** @type {Fault} */ { field, line, column, message }) => [field, line, column, message].join();
  return [...new Map(shortened.map((item) => [keyOf(item), item])).values()];
}

/**
 * Lists errors or warnings, each with its line of the source. None is left out, because applying a plan accepts them.
 * @param {Fault[]} messages @param {Source} [source]
 */
export function messageList(messages, source) {
  return messages.length > 0 && h("ul.messages", null, messages.map((item) => messageItem(item, source)));
}

/** @param {Fault} item @param {Source} [source] @returns {HTMLElement} */
function messageItem({ field, line, column, message }, source) {
  if (field === "entities" && source?.definitions) {
    const item = messageItem({ line, column, message }, source.definitions);
    item.prepend(h("strong", null, "Definitions file: "));
    return item;
  }
  if (field) return h("li", null, FIELD_NAMES[field] ?? field, column ? `, character ${column}` : "", ": ", message);
  if (!line) return h("li", null, sentence(message));
  const place = column ? `Line ${line}, column ${column}` : `Line ${line}`;
  const text = source?.line(line);
  return h("li", null,
    source?.goTo
      ? h("button.link", { type: "button", onclick: () => source.goTo?.(line, column ?? 1) }, place)
      : h("strong", null, place),
    ": ", message,
    text?.trim() && excerpt(text, column));
}

/**
 * Shows text around a column, counted in characters from 1, and marks the word that starts there.
 * @param {string} text @param {number | null} [column]
 */
export function excerpt(text, column) {
  const characters = [...text];
  const at = Math.min((column ?? 1) - 1, characters.length);
  const start = Math.max(0, at - EXCERPT_RADIUS);
  const before = (start > 0 ? "…" : "") + characters.slice(start, at).join("");
  const rest = characters.slice(at, at + EXCERPT_RADIUS).join("") +
    (at + EXCERPT_RADIUS < characters.length ? "…" : "");
  if (!column) return h("pre.excerpt", null, rest);
  const word = rest.match(/^(?:[\p{L}\p{N}_]+|.)/u)?.[0] ?? "";
  return h("pre.excerpt", null, before, h("mark", null, word || " "), rest.slice(word.length));
}
