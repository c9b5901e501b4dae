// The changes of a plan or of a past revision, to assignments and definitions alike.
// What a change does to access is the service's to say. This file only shows its answer.

import { h, setChildren } from "../dom.js";
import { count, list, name, number } from "../format.js";
import { button } from "./buttons.js";
import { columnChanges, columnsText } from "./columns.js";
import { csvDownloadButton } from "./download.js";
import { createRunner, select, textInput } from "./fields.js";
import { grantsInFull, grantsText } from "./grants.js";
import { icon } from "./icons.js";
import { withNames } from "./names.js";
import { chip, principal, scopeName } from "./rights.js";
import { pagedTable } from "./table.js";

/**
 * @typedef {Pick<Plan, "added" | "changed" | "removed" | "definitions"> & Pick<Revision, "definitionsChanged">} Counts
 * @typedef {Counts & Pick<Plan, "changes"> & Partial<Pick<Plan, "widening" | "narrowing">>} Diff
 * @typedef {Change | DefinitionChange} AnyChange
 */

/** How many changes to assignments to ask for. The counts always cover all of them. */
export const MAX_CHANGES = 1000;

const FEW_CHANGES = 5;

/** @type {Record<DefinitionChange["kind"], string>} */
const KINDS = { added: "+ Added", changed: "~ Changed", removed: "− Removed" };

/** @param {Counts} counts */
function definitionCount({ definitions, definitionsChanged }) {
  return definitions?.length ?? definitionsChanged ?? 0;
}

/** @param {Counts} counts */
export function changeTotal(counts) {
  return counts.added + counts.changed + counts.removed + definitionCount(counts);
}

/** For example "2 added" and "1 definition". @param {Counts} counts */
function countLabels(counts) {
  const { added, changed, removed } = counts;
  const labels = Object.entries({ added, changed, removed }).filter(([, value]) => value > 0)
    .map(([word, value]) => `${number(value)} ${word}`);
  return definitionCount(counts) > 0 ? [...labels, count(definitionCount(counts), "definition")] : labels;
}

/** @param {Counts} counts */
export function changeSummary(counts) {
  return list(countLabels(counts));
}

/** @param {Counts & {unchanged?: number}} counts */
export function changeCounts(counts) {
  return h("span.chips", null,
    countLabels(counts).map((label) => chip("info", label)),
    Boolean(counts.unchanged) && chip("neutral", `${number(counts.unchanged ?? 0)} unchanged`));
}

/** @type {Column<AnyChange>[]} */
const COLUMNS = [
  { title: "Change", cell: (change) => chip("neutral", KINDS[kindOf(change)]) },
  { title: "What", cell: (change) => ("kind" in change ? definitionLabel() : principal(latest(change))) },
  { title: "Scope", cell: (change) => scopeName(scopeOf(change)) },
  { title: "Details", cell: (change) => ("kind" in change ? columnChanges(change) : grantChanges(change)) },
];

/** @type {Record<string, (change: AnyChange) => string | null | undefined>} */
const CSV_COLUMNS = {
  "Change": kindOf,
  "Principal type": (change) => ("kind" in change ? "definition" : latest(change).principalType),
  "Principal": (change) => ("kind" in change ? "" : latest(change).principal),
  "Domain": (change) => scopeOf(change).domain,
  "Entity": (change) => scopeOf(change).entity ?? "*",
  "Before": ({ before }) => contentText(before),
  "After": ({ after }) => contentText(after),
  "Gains": ({ gains }) => gains?.join(", "),
  "Loses": ({ loses }) => loses?.join(", "),
  "Description": (change) => ("kind" in change ? "" : latest(change).description),
  "Access": ({ widens, narrows }) => [widens && "widens", narrows && "narrows"].filter(Boolean).join(", "),
  "Effect": ({ effect }) => effect,
};

/** @param {Diff} diff @param {() => Promise<Diff>} readAll fetches the same diff with every change */
export function changesTable(diff, readAll) {
  const hasEffects = diff.widening !== undefined; // The history does not record effects.
  const columns = [...COLUMNS, hasEffects && { title: "Effect", cell: effectCell }];
  const search = textInput("q", "", {
    type: "search", "aria-label": "Search the changes", placeholder: "Search names and filters",
  });
  const kind = select("kind", {
    "": "Any change", ...(hasEffects && { widens: "Widens access", narrows: "Narrows access" }),
    added: "Added", changed: "Changed", removed: "Removed",
  }, "", { "aria-label": "Kind of change" });
  const [listing, outcome] = [h("div", { tabindex: -1 }), h("div.row")];
  let changes = wideningFirst(diff);

  /** @param {AnyChange} change */
  function matches(change) {
    const text = search.value.trim().toLowerCase();
    const kinds = ["", kindOf(change), change.widens && "widens", change.narrows && "narrows"];
    return kinds.includes(kind.value) && (!text || cells(change).some((cell) => cell.toLowerCase().includes(text)));
  }

  function show() {
    const matching = changes.filter(matches);
    setChildren(listing,
      changes.length < changeTotal(diff) && unlistedNote(diff, changes, () => run(listAll)),
      matching.length > 0
        ? pagedTable("Changes", columns, matching)
        : h("p.padded.muted", { role: "status" }, "No listed change matches."));
  }

  async function allChanges() {
    return changes.length < changeTotal(diff) ? wideningFirst(await readAll()) : changes;
  }

  async function listAll() {
    changes = await allChanges();
    show();
    listing.focus();
  }

  const run = createRunner(listing, outcome);
  const csvLines = async () => [Object.keys(CSV_COLUMNS), ...(await allChanges()).map(cells)];
  show();
  return h("div.card.changes", null,
    hasEffects && effectCounts(diff),
    changes.length > FEW_CHANGES &&
      h("div.toolbar", { oninput: show }, search, kind, csvDownloadButton("changes", csvLines, outcome), outcome),
    listing);
}

/** @param {Diff} diff @returns {AnyChange[]} */
function wideningFirst({ definitions = [], changes }) {
  const rank = (/** @type {AnyChange} */ { widens, narrows }) => [widens, narrows, true].indexOf(true);
  return [...definitions, ...changes].sort((a, b) => rank(a) - rank(b));
}

/** For example "1 change widens access". @param {number} total @param {"widen" | "narrow"} verb */
function accessCount(total, verb) {
  return `${total > 0 ? count(total, "change") : "No change"} ${verb}${total > 1 ? "" : "s"} access.`;
}

/** @param {Diff} plan */
function effectCounts({ widening = 0, narrowing = 0 }) {
  return h("p.card-head.row", null,
    widening > 0 && h("span.avatar.warn", null, icon("up")),
    h(widening > 0 ? "strong" : "span", null, accessCount(widening, "widen")),
    narrowing > 0 && h("span", null, accessCount(narrowing, "narrow")));
}

/** @param {Diff} diff @param {AnyChange[]} listed @param {() => void} listAll */
function unlistedNote(diff, listed, listAll) {
  const widening = (diff.widening ?? 0) - listed.filter((change) => change.widens).length;
  return h("p.card-head.row", null,
    `The list and its search leave out ${count(changeTotal(diff) - listed.length, "change")}.`,
    widening > 0 && h("strong", null, `Of those, ${accessCount(widening, "widen")}`),
    button("List all", listAll));
}

/** @param {AnyChange} change */
function effectCell({ widens, narrows, effect = "" }) {
  return h("div.effect", null,
    h("span.chips", null,
      widens && h("strong.chip.warn.widens", null, icon("up"), "Widens access"),
      narrows && chip("neutral", icon("down"), "Narrows access")),
    h("p", null, withNames(effect)));
}

/** @param {AnyChange} change */
function kindOf({ before, after }) {
  if (!before) return "added";
  return after ? "changed" : "removed";
}

/** @param {Change} change */
function latest({ before, after }) {
  return /** @type {Assignment} */ (after ?? before);
}

/** @param {AnyChange} change @returns {Scope} */
function scopeOf(change) {
  return "kind" in change ? change : latest(change);
}

/** @param {Assignment | Definition | null} item */
function contentText(item) {
  return item && ("columns" in item ? columnsText(item.columns) : grantsText(item));
}

/** @param {AnyChange} change */
function cells(change) {
  return Object.values(CSV_COLUMNS).map((cell) => cell(change) ?? "");
}

function definitionLabel() {
  return h("span.principal", null, h("span.avatar.neutral", null, icon("file")), "Definition");
}

/** @param {Change} change */
function grantChanges(change) {
  const { before, after } = change;
  if (!before || !after) return assignmentDetails(latest(change));
  return h("div.stack.tight", null,
    h("div.before", null, h("span.visually-hidden", null, "Before: "), assignmentDetails(before)),
    h("div", null, h("span.visually-hidden", null, "After: "), assignmentDetails(after)));
}

/** @param {Assignment} assignment */
function assignmentDetails(assignment) {
  return [grantsInFull(assignment), assignment.description && h("p.reason", null, name(assignment.description))];
}
