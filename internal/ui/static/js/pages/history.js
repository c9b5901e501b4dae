// System › History: every revision, what it changed, and the ways back from it.

import { pageUrl, navigate } from "../url.js";
import { call, get } from "../api.js";
import { h } from "../dom.js";
import { name, time } from "../format.js";
import { may, refreshMe } from "../me.js";
import { button } from "../parts/buttons.js";
import { changeCounts, changesTable, changeTotal, MAX_CHANGES } from "../parts/changes.js";
import { yamlDownloadButton } from "../parts/download.js";
import { checkbox } from "../parts/fields.js";
import { activeFilters, filterBar, filterInput, scopeFilters } from "../parts/filter-bar.js";
import { accountChoice, searchDirectory, withNames } from "../parts/names.js";
import { callout, emptyState, facts, page, toast } from "../parts/page.js";
import { openPlan } from "../parts/plan.js";
import { region } from "../parts/region.js";
import { chip } from "../parts/rights.js";
import { withSuggestions } from "../parts/suggest.js";
import { emptyCell, pageQuery, serverPage, table } from "../parts/table.js";

/** @import { Diff } from "../parts/changes.js" */

/** @type {Record<Revision["kind"], string>} */
const KINDS = {
  row: "Edit", changes: "Edit", import: "Import", restore: "Restore", revert: "Undo", key: "API key",
  definition: "Definition", rotation: "Root key", prune: "Pruning",
};
const FILTERS = ["principal", "domain", "entity"];
const NO_MATCH_HINT = "Each filter needs a whole name. For a person, use the display name, sign-in name or object id.";

export function historyPage() {
  const reload = () => void revisions.load();
  const revisions = region(async (signal) => {
    const filters = activeFilters(FILTERS);
    const list = await serverPage(() => get("/revisions", { ...filters, ...pageQuery() }, signal), reload);
    if (list.total > 0) return [
      unreadable(list),
      table("Revisions", revisionColumns(revisionLink), list.items),
      list.pager(),
    ];
    if (list.searchedTo) {
      const text = `The search ran out of time at revision ${list.searchedTo}. Add a domain to make it quicker.`;
      return emptyState({ icon: "search", title: "Nothing found so far", text });
    }
    const accounts = await searchDirectory({ q: filters.principal ?? "" }, signal);
    const others = accounts.filter(({ id, name = id }) => ![id, name].includes(filters.principal));
    if (others.length > 0) {
      return accountChoice("Show the history of", others,
        ({ id, name = id }) => navigate(pageUrl("history", { ...filters, principal: name })));
    }
    return Object.keys(filters).length > 0
      ? emptyState({ icon: "search", title: "No change matches", text: NO_MATCH_HINT })
      : emptyState({ icon: "clock", title: "No changes yet", text: "Every change will be listed here." });
  });
  reload();
  const principal = withSuggestions(filterInput("principal", "Filter by principal", "Any principal"),
    () => ({ field: "principal" }));
  return page(
    {
      title: "History",
      crumbs: ["System"],
      lead: `Who changed what${may.seeEverything() ? "" : " in your domains"}, and when. ` +
        "Open a revision to see its changes.",
    },
    h("div.card", null, filterBar(FILTERS, [principal, scopeFilters()], reload), revisions.element));
}

/** @param {Revision} item */
export function revisionLink({ revision }) {
  return h("a.nowrap", { href: pageUrl(`history/${revision}`) }, `Revision ${revision}`);
}

/** @param {(revision: Revision) => Content} title @returns {Column<Revision>[]} */
export function revisionColumns(title) {
  return [
    { title: "Revision", cell: title },
    { title: "When", cell: (revision) => time(revision.time) },
    { title: "Who", cell: actor },
    { title: "How", cell: kind },
    {
      title: "What",
      cell: ({ summary, message }) =>
        [h("p", null, withNames(summary)), message && h("p.muted", null, h("q", null, name(message)))],
    },
    { title: "Changes", cell: (revision) => (changeTotal(revision) > 0 ? changeCounts(revision) : emptyCell()) },
  ];
}

/** @param {{unreadable?: number[]}} list */
export function unreadable({ unreadable: numbers = [] }) {
  return numbers.length > 0 && callout("warn",
    h("p", null, `Damaged, and so left out: revision ${numbers.join(", ")}.`));
}

/** @param {Revision} revision */
function actor({ actor: { type, id, name: text } }) {
  return h("span.actor", { title: id }, { user: "", apiKey: "API key ", app: "App " }[type], name(text || id));
}

/** @param {Revision} revision */
function kind(revision) {
  return revision.recovery ? chip("warn", "Recovery") : chip("neutral", KINDS[revision.kind]);
}

/** @param {string} number */
export function revisionPage(number) {
  const outcome = h("div.outcome");
  const undo = button("Undo this change", () => openUndo(number, done("Undid")),
    { kind: "primary", symbol: "restore" });
  undo.hidden = true;
  /** @param {number} [maxChanges] @param {AbortSignal} [signal] */
  const read = (maxChanges, signal) => call("GET", "/revisions/{n}", { id: number, query: { maxChanges }, signal });
  const diff = region(async (signal) => {
    const revision = await read(MAX_CHANGES, signal);
    undo.hidden = !may.changeAssignments() || Boolean(revision.recovery) || changeTotal(revision) === 0;
    return renderRevision(revision, read);
  });
  diff.load();

  /** @param {string} verb @returns {(result: Plan) => void} */
  function done(verb) {
    return (result) => {
      navigate(pageUrl("history"));
      toast(`${verb} revision ${number} as revision ${result.revision}.`);
      refreshMe();
    };
  }
  return page({
    title: `Revision ${number}`,
    crumbs: ["System", h("a", { href: pageUrl("history") }, "History")],
    actions: [
      undo,
      may.administer() && button("Restore this revision",
        () => openRestore(number, done("Restored")), { symbol: "clock" }),
      may.seeEverything() && yamlDownloadButton(() => ({ revision: number }), outcome),
    ],
  }, outcome, diff.element);
}

/** @param {string} number @param {(result: Plan) => void} onApplied */
function openUndo(number, onApplied) {
  openPlan({
    title: `Undo revision ${number}`,
    intro: "This takes back that one change. All later changes stay.",
    send: (attempt) => call("POST", "/revisions/{n}/revert", { ...attempt, id: number }),
    onApplied,
  });
}

/** @param {Revision & Diff} revision @param {() => Promise<Diff>} readAll */
function renderRevision(revision, readAll) {
  return h("div.stack", null,
    h("div.card.padded", null, facts(
      ["What", withNames(revision.summary)],
      revision.message && ["Message", name(revision.message)],
      ["Who", actor(revision)],
      ["When", time(revision.time)],
      ["How", kind(revision)])),
    revision.recovery && callout("info",
      h("p", null, "This revision replaced a damaged store, so its changes are counted from no assignments.")),
    changeTotal(revision) > 0
      ? [h("div.row", null, h("h2", null, "Changes"), changeCounts(revision)), changesTable(revision, readAll)]
      : h("p.muted", null, "This revision changed no assignment or definition."));
}

/**
 * Shows what restoring a revision would change, and then does it.
 * @param {string | number} number @param {(result: Plan) => void} onApplied
 */
export function openRestore(number, onApplied, { recovery = false } = {}) {
  const definitions = checkbox("Also set every entity definition to how it was then", {},
    "Without this, only the definitions that are missing now come back.");
  openPlan({
    title: `Restore revision ${number}`,
    intro: `This makes a new revision with the assignments as they were after revision ${number}. ` +
      "No revoked API key comes back.",
    options: !recovery && definitions,
    send: (attempt) => call("POST", "/revisions/{n}/restore", {
      ...attempt, id: number, query: { ...attempt.query, definitions: definitions.matches(":has(:checked)") },
    }),
    replaces: true,
    recovery,
    onApplied,
  });
}
