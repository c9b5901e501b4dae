// Display names from the directory. A page shows identifiers at once, and adds the names when they arrive.

import { call, failedWith, get } from "../api.js";
import { setChildren, h } from "../dom.js";
import { name, sentence } from "../format.js";
import { may, me } from "../me.js";

const MAX_BATCH = 250;
const CACHE_TTL = 5 * 60_000;

/** @type {Map<string, Promise<Account | undefined>>} */
const cache = new Map();
/** @type {Map<string, {who: Principal, resolve: (account?: Account) => void}>} */
const pending = new Map();

export function mayUseDirectory() {
  return me.directory && may.seeAssignments();
}

/** @param {Principal} who */
function keyOf({ principalType, principal }) {
  return `${principalType} ${principal}`;
}

/**
 * Resolves to undefined if the account does not exist or the directory is unavailable.
 * @param {Principal} who @returns {Promise<Account | undefined>}
 */
export function accountOf({ principalType, principal }) {
  const who = { principalType, principal };
  const key = keyOf(who);
  if (!mayUseDirectory() || principalType === "apiKey") return Promise.resolve(undefined);
  const account = cache.get(key) ?? new Promise((resolve) => {
    // Batch all lookups of one render into one request.
    if (pending.size === 0) setTimeout(fetchPending);
    pending.set(key, { who, resolve });
    setTimeout(() => cache.delete(key), CACHE_TTL);
  });
  cache.set(key, account);
  return account;
}

async function fetchPending() {
  const all = [...pending.values()];
  pending.clear();
  while (all.length > 0) {
    const batch = all.splice(0, MAX_BATCH);
    const answer = await call("POST", "/directory", { json: { items: batch.map(({ who }) => who) } }).catch(() => null);
    for (const { who, resolve } of batch) {
      if (!answer || answer.directoryNote) cache.delete(keyOf(who));
      resolve(answer?.items.find((account) => keyOf(account) === keyOf(who)));
    }
  }
}

/** An identifier, and above it the display name once that is known. @param {Principal & {displayName?: string}} who */
export function principalName(who) {
  const element = h("span.named", null, name(who.principal));
  /** @param {string} [displayName] */
  const show = (displayName) => displayName && setChildren(element,
    name(displayName), " ", h("span.identifier", { title: who.principal }, name(who.principal)));
  if (!show(who.displayName)) accountOf(who).then((account) => show(account?.displayName));
  return element;
}

/** Puts display names in place of the object ids in one of the service's sentences. @param {string} text */
export function withNames(text) {
  const parts = text.split(/(?<=\b(?:user|group) )([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})/i);
  return name(parts.map((part, i) => {
    if (i % 2 === 0) return part;
    const element = h("bdi", { title: part }, part);
    accountOf({ principalType: /group $/i.test(parts[i - 1]) ? "group" : "user", principal: part })
      .then((account) => account && setChildren(element, account.displayName));
    return element;
  }));
}

/**
 * Finds nothing if the directory is unavailable.
 * @param {{q: string, principalType?: string, exact?: boolean}} query @param {AbortSignal} [signal]
 */
export async function searchDirectory(query, signal) {
  const canSearch = mayUseDirectory() && query.q.length > 1 && query.principalType !== "apiKey";
  return (canSearch && (await get("/directory", query, signal).catch(() => null))?.items) || [];
}

/** @param {string} heading @param {Account[]} accounts @param {(account: Account) => void} onPick */
export function accountChoice(heading, accounts, onPick) {
  return h("div.padded.stack", null, h("h2", null, heading), accounts.map((account) =>
    h("div", null, h("button.link", { type: "button", onclick: () => onPick(account) },
      principalName({ ...account, principal: account.name ?? account.id })))));
}

/**
 * Calls `ask` with the directory, and falls back to calling it without. The second result then says why.
 * @template Answer @param {(withDirectory: boolean) => Promise<Answer>} ask @returns {Promise<[Answer, string]>}
 */
export async function withOrWithoutDirectory(ask) {
  let directoryError = "This installation has no directory.";
  try {
    if (me.directory) return [await ask(true), ""];
  } catch (problem) {
    if (!failedWith(problem, "directory_unavailable", "too_large")) throw problem;
    directoryError = sentence(problem.message);
  }
  return [await ask(false), directoryError];
}
