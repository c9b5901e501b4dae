// The difference between two permission sets, for a plan and for a past revision alike.

import { fill, h } from "../dom.js";
import { count, number } from "../format.js";
import { csvDownloadButton } from "./download.js";
import { select, textInput } from "./fields.js";
import { actionChips, chip, filterText, principal, scopeName } from "./rights.js";
import { pagedTable } from "./table.js";

/** @typedef {Pick<Plan, "added" | "changed" | "removed">} Counts */
/** @typedef {Counts & Pick<Plan, "changes">} Diff */
/** @typedef {NonNullable<Change["after"]>} Side */

/** How many changes to ask for. The counts always cover all of them. */
export const MAX_CHANGES = 1000;

const FEW_CHANGES = 5;

/** @type {Record<keyof Counts, [Tone, string]>} */
const KINDS = { added: ["good", "+ Added"], changed: ["warn", "~ Changed"], removed: ["bad", "− Removed"] };

/** @param {Counts} counts */
export function changeTotal({ added, changed, removed }) {
  return added + changed + removed;
}

/** @param {Counts & {unchanged?: number}} counts */
export function changeCounts({ added, changed, removed, unchanged = 0 }) {
  /** @type {[number, Tone, string][]} */
  const counts = [[added, "good", "added"], [changed, "warn", "changed"], [removed, "bad", "removed"], [unchanged, "neutral", "unchanged"]];
  return h("span.chips.counts", null, counts.map(([value, tone, word]) => value > 0 && chip(tone, `${number(value)} ${word}`)));
}

/** @type {Column<Change>[]} */
const COLUMNS = [
  { title: "Change", cell: (change) => chip(...KINDS[kindOf(change)]) },
  { title: "Principal", cell: (change) => principal(latest(change)) },
  { title: "Scope", cell: (change) => scopeName(latest(change)) },
  { title: "Actions", cell: (change) => compare(change, (side) => side.actions.join(), (side) => actionChips(side.actions)) },
  { title: "Row filter", cell: (change) => compare(change, (side) => side.rowFilterDsl, filterSide) },
];

/** @type {Record<string, (change: Change) => string | null | undefined>} */
const CSV_COLUMNS = {
  "Change": kindOf,
  "Principal type": (change) => latest(change).principalType,
  "Principal": (change) => latest(change).principal,
  "Domain": (change) => latest(change).domain,
  "Entity": (change) => latest(change).entity ?? "*",
  "Before": ({ before }) => before && termsText(before),
  "After": ({ after }) => after && termsText(after),
};

/** @param {Diff} diff @param {() => Promise<Diff>} readAll fetches the same diff uncut */
export function changesTable(diff, readAll) {
  const unlisted = changeTotal(diff) - diff.changes.length;
  const search = textInput("q", "", { type: "search", "aria-label": "Search the changes", placeholder: "Search names and filters" });
  const kind = select("kind", { "": "Any change", added: "Added", changed: "Changed", removed: "Removed" }, "", { "aria-label": "Kind of change" });
  const [listing, outcome] = [h("div"), h("div.row")];

  /** @param {Change} change */
  function matches(change) {
    const text = search.value.trim().toLowerCase();
    return ["", kindOf(change)].includes(kind.value) && cells(change).some((cell) => cell.toLowerCase().includes(text));
  }

  function show() {
    const changes = diff.changes.filter(matches);
    fill(listing, changes.length > 0 ? pagedTable("Changes", COLUMNS, changes) : h("p.padded.muted", { role: "status" }, "No listed change matches."));
  }

  async function csvLines() {
    const { changes } = unlisted > 0 ? await readAll() : diff;
    return [Object.keys(CSV_COLUMNS), ...changes.map(cells)];
  }

  show();
  return h("div.card", null,
    diff.changes.length > FEW_CHANGES && h("div.toolbar", { oninput: show }, search, kind, csvDownloadButton("changes", csvLines, outcome), outcome),
    listing,
    unlisted > 0 && h("p.card-foot", null,
      `The first ${number(diff.changes.length)} are listed and searched. The counts and the download include ${count(unlisted, "further change")}.`));
}

/** @param {Change} change @returns {keyof Counts} */
function kindOf({ before, after }) {
  if (!before) return "added";
  return after ? "changed" : "removed";
}

/** @param {Change} change */
function latest({ before, after }) {
  return /** @type {Side} */ (after ?? before);
}

/** @param {Change} change */
function cells(change) {
  return Object.values(CSV_COLUMNS).map((cell) => cell(change) ?? "");
}

/** @param {Side} side */
function termsText({ actions, rowFilterDsl }) {
  return [actions.join(", ") || "no access", rowFilterDsl && `where ${rowFilterDsl}`].filter(Boolean).join(" ");
}

/** @param {Side} side @param {boolean} differs */
function filterSide({ rowFilterDsl }, differs) {
  return differs && !rowFilterDsl ? h("span.muted", null, "No filter") : filterText(rowFilterDsl);
}

/** @param {Change} change @param {(side: Side) => string | null} valueOf @param {(side: Side, differs: boolean) => Content} draw */
function compare(change, valueOf, draw) {
  const { before, after } = change;
  if (!before || !after || valueOf(before) === valueOf(after)) return draw(latest(change), false);
  return h("div.stack.tight", null,
    h("div.before", null, h("span.visually-hidden", null, "Before: "), draw(before, true)),
    h("div", null, h("span.visually-hidden", null, "After: "), draw(after, true)));
}
