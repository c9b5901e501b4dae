// The difference between two permission sets, for a plan and for a past revision alike.

import { setChildren, h } from "../dom.js";
import { count, list, name, number } from "../format.js";
import { csvDownloadButton } from "./download.js";
import { select, textInput } from "./fields.js";
import { grantsInFull, grantsOf, grantsText } from "./grants.js";
import { actionLabels, chip, principal, scopeName } from "./rights.js";
import { emptyCell, pagedTable } from "./table.js";

/** @typedef {Pick<Plan, "added" | "changed" | "removed">} Counts */
/** @typedef {Counts & Pick<Plan, "changes">} Diff */

/** How many changes to ask for. The counts always cover all of them. */
export const MAX_CHANGES = 1000;

const FEW_CHANGES = 5;

/** @type {Record<keyof Counts, [Tone, string]>} */
const KINDS = { added: ["good", "+ Added"], changed: ["warn", "~ Changed"], removed: ["bad", "− Removed"] };

/** @param {Counts} counts */
export function changeTotal({ added, changed, removed }) {
  return added + changed + removed;
}

/** @param {Counts} counts */
export function changeSummary({ added, changed, removed }) {
  return list(Object.entries({ added, changed, removed }).filter(([, value]) => value > 0)
    .map(([word, value]) => `${number(value)} ${word}`));
}

/** @param {Counts & {unchanged?: number}} counts */
export function changeCounts({ added, changed, removed, unchanged = 0 }) {
  /** @type {[number, Tone, string][]} */
  const counts = [
    [added, "good", "added"], [changed, "warn", "changed"], [removed, "bad", "removed"],
    [unchanged, "neutral", "unchanged"],
  ];
  return h("span.chips.counts", null,
    counts.map(([value, tone, word]) => value > 0 && chip(tone, `${number(value)} ${word}`)));
}

/** @type {Column<Change>[]} */
const COLUMNS = [
  { title: "Change", cell: (change) => chip(...KINDS[kindOf(change)]) },
  { title: "Principal", cell: (change) => principal(latest(change)) },
  { title: "Scope", cell: (change) => scopeName(latest(change)) },
  { title: "Grants", cell: compare },
];

/** @type {Record<string, (change: Change) => string | null | undefined>} */
const CSV_COLUMNS = {
  "Change": kindOf,
  "Principal type": (change) => latest(change).principalType,
  "Principal": (change) => latest(change).principal,
  "Domain": (change) => latest(change).domain,
  "Entity": (change) => latest(change).entity ?? "*",
  "Before": ({ before }) => before && grantsText(before),
  "After": ({ after }) => after && grantsText(after),
  "Gains": ({ gains }) => gains?.join(", "),
  "Loses": ({ loses }) => loses?.join(", "),
  "Description": (change) => latest(change).description,
};

/** @param {Diff} diff @param {() => Promise<Diff>} readAll fetches the same diff uncut */
export function changesTable(diff, readAll) {
  const unlisted = changeTotal(diff) - diff.changes.length;
  const search = textInput("q", "", {
    type: "search", "aria-label": "Search the changes", placeholder: "Search names and filters",
  });
  const isPlan = "dryRun" in diff; // the history does not record effects
  const effects = isPlan && { gains: "Gains rights", loses: "Loses rights" };
  const kind = select("kind",
    { "": "Any change", added: "Added", changed: "Changed", removed: "Removed", ...effects },
    "",
    { "aria-label": "Kind of change" });
  const columns = [...COLUMNS, isPlan && { title: "Effect", cell: effect }];
  const [listing, outcome] = [h("div"), h("div.row")];

  /** @param {Change} change */
  function matches(change) {
    const text = search.value.trim().toLowerCase();
    const kinds = ["", kindOf(change), change.gains?.length && "gains", change.loses?.length && "loses"];
    return kinds.includes(kind.value) && cells(change).some((cell) => cell.toLowerCase().includes(text));
  }

  function show() {
    const changes = diff.changes.filter(matches);
    setChildren(listing, changes.length > 0
      ? pagedTable("Changes", columns, changes)
      : h("p.padded.muted", { role: "status" }, "No listed change matches."));
  }

  async function csvLines() {
    const { changes } = unlisted > 0 ? await readAll() : diff;
    return [Object.keys(CSV_COLUMNS), ...changes.map(cells)];
  }

  show();
  return h("div.card", null,
    diff.changes.length > FEW_CHANGES && h("div.toolbar", { oninput: show },
      search, kind, csvDownloadButton("changes", csvLines, outcome), outcome),
    listing,
    unlisted > 0 && h("p.card-foot", null,
      `The first ${number(diff.changes.length)} are listed and searched. `,
      `The counts and the download include ${count(unlisted, "further change")}.`));
}

/** @param {Change} change @returns {keyof Counts} */
function kindOf({ before, after }) {
  if (!before) return "added";
  return after ? "changed" : "removed";
}

/** @param {Change} change */
function latest({ before, after }) {
  return /** @type {Assignment} */ (after ?? before);
}

/** @param {Change} change */
function cells(change) {
  return Object.values(CSV_COLUMNS).map((cell) => cell(change) ?? "");
}

/** @param {Change} change */
function compare(change) {
  const { before, after } = change;
  if (!before || !after) return details(latest(change));
  return h("div.stack.tight", null,
    h("div.before", null, h("span.visually-hidden", null, "Before: "), details(before)),
    h("div", null, h("span.visually-hidden", null, "After: "), details(after)));
}

/** @param {Assignment} assignment */
function details(assignment) {
  return [grantsInFull(assignment), assignment.description && h("p.reason", null, name(assignment.description))];
}

/** @param {Assignment | null} assignment */
function isFiltered(assignment) {
  return assignment !== null && grantsOf(assignment).some((grant) => grant.rowFilterDsl);
}

/** What the principal can do afterwards that it cannot now, and the other way round. @param {Change} change */
function effect({ gains = [], loses = [], before, after }) {
  const lines = [
    loses.length > 0 && h("p.bad.toned", null, h("strong", null, "Loses "), list(actionLabels(loses))),
    gains.length > 0 && h("p.good.toned", null, h("strong", null, "Gains "), list(actionLabels(gains))),
    isFiltered(before) && after && after.actions.length > 0 && !isFiltered(after) &&
      h("p.warn.toned", null, "No filter now: every record"),
  ];
  return lines.some(Boolean) ? lines : emptyCell();
}
