// How an assignment's grants look: their actions, their filters and when they end.

import { h } from "../dom.js";
import { DAY, lastDay, list } from "../format.js";
import { icon } from "./icons.js";
import { actionChips, actionLabels, chip, filterText, impliedBy } from "./rights.js";
import { emptyCell } from "./table.js";

export const EXPIRES_SOON = 14 * DAY;

/** An assignment with one grant comes in the short form. @param {Assignment} assignment @returns {Grant[]} */
export function grantsOf({ grants, actions, rowFilterDsl, expiresAt, expired }) {
  return grants ?? [{ actions, rowFilterDsl: rowFilterDsl ?? undefined, expiresAt, expired }];
}

/** A line of chips for each grant. @param {Assignment} assignment */
export function grantChips(assignment) {
  return h("div.grants", null, grantsOf(assignment).map((grant) =>
    chipsOf(grant, impliedBy(grant.actions).filter((action) => !assignment.actions.includes(action)))));
}

/** Each grant as it is stored, with its filter below it. @param {Assignment} assignment */
export function grantsInFull(assignment) {
  return h("div.grants", null,
    grantsOf(assignment).map((grant) => [chipsOf(grant), grant.rowFilterDsl && filterText(grant.rowFilterDsl)]));
}

/** @param {Grant} grant @param {Action[]} [implied] */
function chipsOf({ actions, expiresAt, expired }, implied) {
  return h("div.chips", null,
    h(expired ? "span.before" : "span", null, actionChips(actions, implied)), expiresAt && endChip(expiresAt, expired));
}

/** Names the actions that a filter limits, unless it limits them all. @param {Assignment} assignment */
export function grantFilters(assignment) {
  const grants = grantsOf(assignment);
  if (!grants.some((grant) => grant.rowFilterDsl)) return emptyCell();
  return grants.map(({ actions, rowFilterDsl }) => rowFilterDsl && [
    grants.length > 1 && h("span.muted.small", null, list(actionLabels(actions))),
    filterText(rowFilterDsl),
  ]);
}

/** The grants as plain text, for a search or a spreadsheet. @param {Assignment} assignment */
export function grantsText(assignment) {
  return grantsOf(assignment).map(({ actions, rowFilterDsl, expiresAt }) =>
    [actions.join(", ") || "no access", rowFilterDsl && `where ${rowFilterDsl}`, expiresAt && `until ${expiresAt}`]
      .filter(Boolean).join(" ")).join("\n");
}

/** @param {string} expiresAt @param {boolean} [expired] */
function endChip(expiresAt, expired) {
  if (expired) return chip("bad", icon("clock"), "Expired ", lastDay(expiresAt));
  const soon = Date.parse(expiresAt) - Date.now() < EXPIRES_SOON;
  return chip(soon ? "warn" : "neutral", icon("clock"), soon ? "Ends " : "Until ", lastDay(expiresAt));
}
