// How principals, scopes, actions and filters look wherever they are shown.

import { pageUrl } from "../url.js";
import { h } from "../dom.js";
import { list, name } from "../format.js";
import { select } from "./fields.js";
import { icon } from "./icons.js";
import { principalName } from "./names.js";
import { emptyCell } from "./table.js";

/** @type {Record<Action, {label: string, hint: string, implies?: Action[]}>} */
export const ACTIONS = {
  read: { label: "Read", hint: "See data and metadata" },
  write: { label: "Write", hint: "Create, update and delete records", implies: ["read"] },
  approve: { label: "Approve", hint: "Approve or reject pending changes" },
  viewrestricted: { label: "Read restricted", hint: "See restricted columns in readable records" },
  admin: {
    label: "Admin",
    hint: "Everything, permissions included",
    implies: ["read", "write", "approve", "viewrestricted"],
  },
};

export const ACTION_NAMES = /** @type {Action[]} */ (Object.keys(ACTIONS));

export const PRINCIPAL_TYPES = { user: "User", group: "Group", apiKey: "API key" };
export const PRINCIPAL_LABELS = { user: "Name or object id", group: "Group", apiKey: "Key name" };
/** @type {Record<PrincipalType, [import("./icons.js").Icon, Tone]>} */
const AVATARS = { user: ["user", "info"], group: ["group", "good"], apiKey: ["key", "warn"] };

/** Reads a principal's type from the address or a form. @param {string} [text] @returns {PrincipalType} */
export function principalTypeOf(text) {
  return text === "group" || text === "apiKey" ? text : "user";
}

/** @param {Tone} tone @param {...Content} content */
export function chip(tone, ...content) {
  return h(`span.chip.${tone}`, null, content);
}

/** @param {string} name @param {string} [value] */
export function rightSelect(name, value) {
  return select(name,
    { "": "Any right", ...Object.fromEntries(ACTION_NAMES.map((action) => [action, ACTIONS[action].label])) },
    value,
    { "aria-label": "Filter by right" });
}

/** @param {string[]} actions */
export function actionLabels(actions) {
  return ACTION_NAMES.filter((action) => actions.includes(action)).map((action) => ACTIONS[action].label);
}

/** @param {Action[]} actions */
export function impliedBy(actions) {
  return actions.flatMap((action) => ACTIONS[action].implies ?? []).filter((action) => !actions.includes(action));
}

/** @param {string} label */
export function impliedChip(label) {
  return h("span.chip.implied", { title: "Implied by a granted action" },
    label, h("span.visually-hidden", null, " (implied)"));
}

/** @param {Action[]} granted @param {Action[]} implied */
export function actionChips(granted, implied = []) {
  if (granted.length === 0) return h("span.chips", null, chip("bad", "No access"));
  return h("span.chips", null,
    actionLabels(granted).map((label) => chip(label === ACTIONS.admin.label ? "warn" : "info", label)),
    actionLabels(implied).map(impliedChip));
}

/** `href` is where the name leads. @param {Principal & {displayName?: string}} who @param {string} [href] */
export function principal(who, href) {
  const [symbol, tone] = AVATARS[who.principalType];
  const type = PRINCIPAL_TYPES[who.principalType];
  return h("span.principal", null,
    h(`span.avatar.${tone}`, { role: "img", "aria-label": type, title: type }, icon(symbol)),
    href ? h("a.plain", { href }, principalName(who)) : principalName(who));
}

/** @param {string | null} [entity] */
export function entityName(entity) {
  return entity == null ? h("span.muted", null, "All entities") : name(entity);
}

/** @param {Scope} scope */
export function scopeName({ domain, entity }) {
  return h("span.inline", null, name(domain), h("span.muted", null, " / "), entityName(entity));
}

/** @param {string | null} [filter] */
export function filterText(filter) {
  return filter ? h("code.filter", null, filter) : emptyCell();
}

/** Shows a right's filters, naming the actions unless one filter applies to them all. @param {Right} right */
export function filtersByAction({ actions, filters = {} }) {
  const groups = Map.groupBy(Object.keys(filters), (action) => filters[action]);
  if (groups.size === 0) return emptyCell();
  return [...groups].map(([filter, filtered]) => [
    filtered.length < actions.length && h("span.muted.small", null, list(actionLabels(filtered))),
    filterText(filter),
  ]);
}

/** Names an assignment for a screen reader or a tooltip. @param {Principal & Scope} assignment */
export function describeAssignment({ principal, domain, entity }) {
  return `${principal} on ${domain}${entity == null ? "" : ` / ${entity}`}`;
}

/** The query that finds one assignment on the permissions page. @param {Principal & Scope} assignment */
export function assignmentQuery({ principalType, principal, domain, entity }) {
  return { principalType, principal, domain, entity: entity ?? "*" };
}

/** @param {Principal} who */
export function principalUrl({ principalType, principal }) {
  return pageUrl("permissions/principal", { principalType, principal });
}

/** @param {Scope} scope */
export function scopeUrl({ domain, entity }) {
  return pageUrl("domains", { domain, entity });
}
