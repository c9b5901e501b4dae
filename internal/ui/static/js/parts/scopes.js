// Looks up which domains and entities are in use, as far as the caller may see them.

import { get } from "../api.js";
import { h } from "../dom.js";
import { name } from "../format.js";
import { sameName } from "../me.js";
import { callout } from "./page.js";

const MAX_NAMES = 1000;
const MAX_FOUND_ENTITIES = 10;

/** Whether an assignment or a definition names the scope. @param {Scope} scope @param {AbortSignal} [signal] */
export async function isInUse({ domain, entity }, signal) {
  const query = entity ? { field: "entity", domain, q: entity } : { field: "domain", q: domain };
  const { items } = await get("/suggestions", { ...query, take: MAX_NAMES }, signal);
  return items.length === MAX_NAMES || items.some((item) => sameName(item, query.q));
}

/**
 * A mistyped entity inherits the domain's rights, so its answer looks plausible.
 * @param {Scope} scope @param {AbortSignal} signal
 */
export async function unusedScopeNotice(scope, signal) {
  return scope.entity !== "*" && !(await isInUse(scope, signal)) && callout("warn", h("p", null,
    "No assignment or definition names ", h("strong", null, name(scope.entity || scope.domain)), ". ",
    "Check the spelling.", scope.entity && " The rights below are those for the whole domain."));
}

/**
 * Finds entities in any domain by part of their name.
 * @param {string} q @param {AbortSignal} signal @returns {Promise<Scope[]>}
 */
export async function findEntities(q, signal) {
  const { items: names } = await get("/suggestions", { field: "entity", q, take: MAX_FOUND_ENTITIES }, signal);
  const lists = await Promise.all(names.flatMap((entity) =>
    [get("/permissions", { entity, take: MAX_NAMES }, signal), get("/entities", { entity }, signal)]));
  const scopes = lists.flatMap(({ items }) => items.map(({ domain, entity }) => ({ domain, entity })));
  return [...new Map(scopes.map((scope) => [JSON.stringify(scope).toLowerCase(), scope])).values()];
}
