// One principal: its assignments, its history, and what can be done to all of its access at once.

import { pageUrl, currentQuery, navigate } from "../url.js";
import { get } from "../api.js";
import { setChildren, h } from "../dom.js";
import { count, name } from "../format.js";
import { may, sameName } from "../me.js";
import { button } from "../parts/buttons.js";
import { accountOf, principalName } from "../parts/names.js";
import { callout, emptyState, page } from "../parts/page.js";
import { region } from "../parts/region.js";
import { PRINCIPAL_TYPES, principalUrl, principalTypeOf } from "../parts/rights.js";
import { table } from "../parts/table.js";
import { openAddAssignments } from "./assignment-form.js";
import { assignmentsTable } from "./assignments-table.js";
import { openCopyAll, openRemoveAllAccess, openMoveAll } from "./change-dialogs.js";
import { revisionColumns, revisionLink } from "./history.js";

const REVISIONS_SHOWN = 5;

export function principalPage() {
  const query = currentQuery();
  const crumbs = ["System", h("a", { href: pageUrl("permissions") }, "Permissions")];
  if (!query.principal?.trim()) return page({
    title: "No principal",
    crumbs,
    lead: "Click a name under Permissions to open its page.",
  });

  const who = { principalType: principalTypeOf(query.principalType), principal: query.principal };
  const history = may.seeHistory() && region((signal) => renderHistory(who, signal));
  const elsewhere = h("div.outcome");
  async function onChanged() {
    if (history) history.load();
    const account = await accountOf(who);
    if (!account) return;
    element.querySelector("h1")?.replaceChildren(principalName({ ...who, displayName: account.displayName }));
    setChildren(elsewhere, await underOtherIdentifiers(who, account));
  }
  const { element: assignments, onSaved } = assignmentsTable({
    filters: () => who,
    whenEmpty: () => emptyState({
      icon: "lock",
      title: "No assignments under this identifier",
      text: "You see those in the scopes that you administer.",
    }),
    onChanged,
  });
  const element = page({
    title: who.principal,
    crumbs,
    lead: lead(who),
    actions: may.changeAssignments() && [
      button("Add assignments", () => openAddAssignments(who, onSaved), { kind: "primary", symbol: "plus" }),
      button("Copy to…", () => openCopyAll(who, onSaved), { symbol: "copy" }),
      button("Move to…", () => openMoveAll(who, (to) => navigate(principalUrl(to))), { symbol: "edit" }),
      button("Remove all access", () => openRemoveAllAccess(who, onSaved), { symbol: "trash" }),
    ],
  }, elsewhere, h("div.card.matrix", null, assignments), history && h("section.card", null, history.element));
  onChanged();
  return element;
}

/** @param {Principal} who @param {Account} account */
function underOtherIdentifiers(who, { id, name: signInName = id }) {
  const others = [...new Set([id, signInName])].filter((other) => !sameName(other, who.principal));
  return Promise.all(others.map(async (principal) => {
    const { total } = await get("/permissions", { ...who, principal, take: 1 }).catch(() => ({ total: 0 }));
    return total > 0 && callout("warn", h("p", null,
      `This person also has ${count(total, "assignment")} under `,
      h("a", { href: principalUrl({ ...who, principal }) }, name(principal)),
      "."));
  }));
}

/** @param {Principal} who */
function lead({ principalType, principal }) {
  if (principalType !== "user") return PRINCIPAL_TYPES[principalType];
  return [
    "User. Rights under another identifier, or through a group, are not listed here: ",
    h("a", { href: pageUrl("review/subject", { type: principalType, who: principal }) }, "review them together"), ".",
  ];
}

/** @param {Principal} who @param {AbortSignal} signal */
async function renderHistory({ principal }, signal) {
  const { items } = await get("/revisions", { principal, take: REVISIONS_SHOWN }, signal);
  return [
    h("div.card-head.row.spread", null,
      h("h2", null, "Latest changes"), h("a", { href: pageUrl("history", { principal }) }, "All its history")),
    items.length > 0
      ? table("Revisions", revisionColumns(revisionLink), items)
      : h("p.padded.muted", null, "No change was found."),
  ];
}
