// System › Findings: assignments and keys that need looking at, each with its remedy.

import { pageUrl } from "../url.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { name } from "../format.js";
import { may } from "../me.js";
import { button } from "../parts/buttons.js";
import { withNames, withOrWithoutDirectory } from "../parts/names.js";
import { callout, emptyState, page } from "../parts/page.js";
import { region } from "../parts/region.js";
import { chip, principal, principalUrl } from "../parts/rights.js";
import { pagedTable } from "../parts/table.js";
import { openRemoveAllAccess, openMoveAll } from "./change-dialogs.js";

/** @type {Record<Finding["kind"], [Tone, string]>} */
const KINDS = {
  deleted_account: ["bad", "Deleted account"],
  disabled_account: ["bad", "Disabled account"],
  unknown_name: ["warn", "Unknown name"],
  two_identifiers: ["warn", "Two identifiers"],
  no_entry_role: ["warn", "No role"],
  expired_grant: ["neutral", "Expired grant"],
  dormant_key: ["neutral", "Dormant key"],
};

export function findingsPage() {
  const reload = () => void findings.load();
  const findings = region(async (signal) => {
    const [{ items, revision }, directoryError] = await withOrWithoutDirectory((directory) =>
      get("/findings", { directory: String(directory) }, signal));
    return [
      directoryError && callout("warn",
        h("p", null, h("strong", null, "Accounts were not examined, only grants and keys. "), directoryError)),
      items.length === 0 && emptyState({ icon: "done", title: "Nothing found", text: `As of revision ${revision}.` }),
      items.length > 0 && pagedTable("Findings", [
        { title: "Finding", cell: ({ kind }) => chip(...KINDS[kind]) },
        { title: "Principal", cell: (finding) => principal(finding, principalUrl(finding)) },
        {
          title: "What to do",
          cell: ({ detail, remedy }) => [h("p", null, withNames(detail)), h("p.reason", null, name(remedy))],
        },
        { title: "Remedy", tools: true, cell: (finding) => may.changeAssignments() && remedy(finding, reload) },
      ], items),
    ];
  });
  reload();
  return page({
    title: "Findings",
    crumbs: ["System"],
    lead: "Leavers, names that match nobody, expired grants and dormant keys.",
  }, h("div.card", null, findings.element));
}

/** @param {Finding} finding @param {() => void} onSaved */
function remedy({ kind, principalType, principal, moveTo, assignments }, onSaved) {
  const who = { principalType, principal };
  /** @param {string} label @param {() => void} act */
  const tool = (label, act) => button(label, act, { kind: "quiet", description: principal });
  if (assignments.length === 0) return h("a.button.quiet", { href: pageUrl("keys") }, "Open the keys");
  if (kind === "expired_grant") return h("a.button.quiet", { href: principalUrl(who) }, "Open");
  return [
    (moveTo || kind === "unknown_name") && tool("Move to…", () => openMoveAll(who, onSaved, moveTo)),
    !moveTo && tool("Remove all access", () => openRemoveAllAccess(who, onSaved)),
  ];
}
