// System › API keys: the keys, when they expire and what their names have been granted.

import { get } from "../api.js";
import { h } from "../dom.js";
import { name, number, time } from "../format.js";
import { button } from "../parts/buttons.js";
import { EXPIRES_SOON, grantsInFull } from "../parts/grants.js";
import { emptyState, page } from "../parts/page.js";
import { region } from "../parts/region.js";
import { chip, principal, principalUrl, scopeName } from "../parts/rights.js";
import { pageQuery, serverPage, table } from "../parts/table.js";
import { openAddAssignments } from "./assignment-form.js";
import { openKeyCreation, openKeyRevocation } from "./key-dialogs.js";

const SHOWN_PER_KEY = 3;

export function keysPage() {
  const reload = () => void keys.load();
  const keys = region((signal) => renderKeys(reload, signal));
  keys.load();
  const create = button("Create key", () => openKeyCreation({}, keys.load), { kind: "primary", symbol: "plus" });
  return page(
    {
      title: "API keys",
      crumbs: ["System"],
      lead: "Keys let scripts and services call EntiHub. A key has the rights that are assigned to its name.",
      actions: create,
    },
    h("div.card", null, keys.element));
}

/** @param {() => void} reload @param {AbortSignal} signal */
async function renderKeys(reload, signal) {
  const { items: all } = await get("/api-keys", {}, signal);
  if (all.length === 0) return emptyState({
    icon: "key",
    title: "No API keys yet",
    text: "Create one for each script or service, so that each can be revoked on its own.",
  });

  const activeFirst = all.toSorted((a, b) => Number(b.status === "active") - Number(a.status === "active"));
  const keys = await serverPage(async () => ({
    items: activeFirst.slice(pageQuery().skip).slice(0, pageQuery().take),
    total: all.length,
  }), reload);
  const activeNames = keys.items.filter((key) => key.status === "active").map((key) => key.name);
  const byName = await assignmentsOf(activeNames, signal);
  return [
    table("API keys", [
      {
        title: "Name",
        cell: (key) => [
          principal({ principalType: "apiKey", principal: key.name }),
          h("p.muted.key-id", null, h("code", null, key.id)),
        ],
      },
      { title: "Status", cell: status },
      { title: "Expires", cell: expiry },
      { title: "Last used", cell: lastUse },
      {
        title: "Rights",
        cell: (key) => (key.status === "active" ? rights(key, byName.get(key.name)) : h("span.muted", null, "None")),
      },
      { title: "Created", cell: (key) => [time(key.createdAt), h("p.muted.small", null, name(key.createdBy))] },
      { title: "Actions", tools: true, cell: (key) => tools(key, reload) },
    ], keys.items),
    keys.pager(),
  ];
}

/** @param {string[]} names @param {AbortSignal} signal */
async function assignmentsOf(names, signal) {
  return new Map(await Promise.all([...new Set(names)].map(async (principal) =>
    /** @type {const} */ ([
      principal,
      await get("/permissions", { principalType: "apiKey", principal, take: SHOWN_PER_KEY }, signal),
    ]))));
}

/** @param {Key} key */
function status(key) {
  if (key.status !== "active") return key.status === "revoked" ? chip("neutral", "Revoked") : chip("bad", "Expired");
  return key.expiresAt && Date.parse(key.expiresAt) - Date.now() < EXPIRES_SOON
    ? chip("warn", "Expires soon")
    : chip("good", "Active");
}

/** @param {Key} key */
function lastUse({ lastUsedAt }) {
  return lastUsedAt
    ? [time(lastUsedAt), h("p.muted.small", null, "to the hour")]
    : h("span.muted", null, "No use recorded");
}

/** @param {Key} key */
function expiry({ expiresAt, revokedAt }) {
  if (revokedAt) return h("span.muted", null, "Revoked ", time(revokedAt));
  return expiresAt ? time(expiresAt) : "Never";
}

/** @param {Key} key @param {{items: Assignment[], total: number}} assignments */
function rights(key, { items, total } = { items: [], total: 0 }) {
  const all = principalUrl({ principalType: "apiKey", principal: key.name });
  return h("div.stack.tight", null,
    key.checker && h("div", null, chip("neutral", "Checker")),
    items.map((item) => h("div.chips", null, h("a.plain", { href: all }, scopeName(item)), grantsInFull(item))),
    total > items.length && h("a.small", { href: all }, `And ${number(total - items.length)} more`),
    total === 0 && !key.checker && h("span.muted", null, "Nothing granted yet"));
}

/** @param {Key} key @param {() => void} reload */
function tools(key, reload) {
  /** @param {string} label @param {() => void} act */
  const tool = (label, act) => button(label, act, { kind: "quiet", key: `${label}-${key.id}`, description: key.name });
  return key.status !== "revoked" && [
    key.status === "active" && tool("Grant",
      () => openAddAssignments({ principalType: "apiKey", principal: key.name }, reload)),
    tool("Rotate", () => openKeyCreation(key, reload)),
    tool("Revoke", () => openKeyRevocation(key, reload)),
  ];
}
