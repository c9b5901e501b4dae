// Who has rights in a scope, listed as principals or as the people behind them.

import { pageUrl } from "../url.js";
import { get } from "../api.js";
import { setChildren, h } from "../dom.js";
import { name, number, sentence } from "../format.js";
import { csvDownloadButton } from "../parts/download.js";
import { textInput } from "../parts/fields.js";
import { accountOf, mayUseDirectory, withOrWithoutDirectory } from "../parts/names.js";
import { callout, emptyState } from "../parts/page.js";
import {
  actionChips, assignmentQuery, entityName, filtersByAction, principal, principalUrl, rightSelect,
} from "../parts/rights.js";
import { unusedScopeNotice } from "../parts/scopes.js";
import { pagedTable } from "../parts/table.js";

/** @typedef {Right & Principal & {displayName?: string, how: Content, howText: string}} Line */

const CSV_HEADINGS = [
  "Name", "Principal type", "Principal", "Domain", "Entity", "Actions", "Row filters", "Through", "Revision", "Note",
];

/** @param {Scope} scope @param {Content} title @param {AbortSignal} signal @param {{people?: boolean}} [options] */
export async function renderHolders({ domain, entity }, title, signal, { people = false } = {}) {
  const query = { domain, entity, entities: !entity, names: mayUseDirectory() };
  const [access, directoryError] = people
    ? await withOrWithoutDirectory((people) => get("/access", { ...query, people }, signal))
    : [await get("/access", query, signal), ""];
  /** @param {Holder} holder @returns {Line} */
  function holderLine(holder) {
    const howText = entity && holder.entity === null ? "Inherited" : "Direct";
    return {
      ...holder,
      howText,
      how: h("a.nowrap", { href: pageUrl("permissions", assignmentQuery(holder)) }, howText),
    };
  }
  const { items, dormant = [], excluded = [] } = access;
  const lines = access.people
    ? [...access.people.map(personLine), ...items.filter((holder) => holder.principalType === "apiKey").map(holderLine)]
    : items.map(holderLine);
  /** @type {(Column<Line> | false)[]} */
  const columns = [
    { title: access.people ? "Person" : "Principal", cell: (line) => principal(line, principalUrl(line)) },
    !entity && { title: "Entity", cell: (line) => entityName(line.entity) },
    { title: "Effective rights", cell: (line) => actionChips(line.actions) },
    { title: "Row filter", cell: filtersByAction },
    { title: access.people ? "Through" : "Assignment", cell: (line) => line.how },
  ];
  const [summary, listing, outcome] = [h("p.muted.small"), h("div"), h("div.outcome")];
  const search = textInput("", "", { type: "search", "aria-label": "Search the review", placeholder: "Search names" });
  const right = rightSelect("");
  const hasRight = (/** @type {Line} */ line) => line.actions.some((action) => [action, ""].includes(right.value));
  // Where an entity takes the right away from somebody who has it on the domain, that line stays in view.
  function shown() {
    const text = search.value.trim().toLowerCase();
    const has = (/** @type {Line} */ line) => !right.value || hasRight(line);
    const onDomain = new Set(lines.filter((line) => !entity && line.entity === null && has(line))
      .map((line) => line.principal));
    return lines.filter((line) => (has(line) || onDomain.has(line.principal)) &&
      `${line.displayName ?? ""} ${line.principal} ${line.howText}`.toLowerCase().includes(text));
  }
  function show() {
    const matching = shown();
    const withAccess = new Set(matching.filter(hasRight).map((line) => line.principal)).size;
    summary.textContent = `${number(withAccess)} with access, as of revision ${access.revision}`;
    const label = access.people ? "People with access" : "Principals with access";
    const text = lines.length > 0 ? "Nobody here matches." : "No assignment gives anyone access here.";
    setChildren(listing,
      matching.length > 0 ? pagedTable(label, columns, matching) : emptyState({ icon: "lock", text }));
  }
  async function csvLines() {
    const revision = String(access.revision);
    const isFiltered = search.value.trim() || right.value;
    const notes = [
      directoryError && `This lists groups, and not the people in them. ${directoryError}`,
      isFiltered && "This lists only what matched the search and the filter.",
      access.directoryNote,
      access.note,
    ].filter((note) => typeof note === "string" && note !== "");
    const listed = await Promise.all(shown().map(async (line) => [
      line.displayName ?? (await accountOf(line))?.displayName ?? "",
      line.principalType,
      line.principal,
      domain,
      entity || line.entity || "*",
      line.actions.join(", "),
      Object.entries(line.filters ?? {}).map(([action, filter]) => `${action}: ${filter}`).join("\n"),
      line.howText,
      revision,
      "",
    ]));
    return [
      CSV_HEADINGS,
      ...listed,
      ...excluded.map(({ displayName = "", principalType, principal, reason }) =>
        [displayName, principalType, principal, domain, entity || "*", "", "", "", revision, sentence(reason)]),
      ...notes.map((note) => [...Array(CSV_HEADINGS.length - 1).fill(""), note]),
    ];
  }
  show();
  return [
    h("div.card-head", null, h("h2", null, title), summary),
    await unusedScopeNotice({ domain, entity }, signal),
    directoryError && callout("warn",
      h("p", null, h("strong", null, "This lists groups, and not the people in them. "), directoryError)),
    lines.length > 0 && h("div.toolbar", { oninput: show },
      search,
      right,
      csvDownloadButton(["access", domain, entity].filter(Boolean).join("-"), csvLines, outcome),
      outcome),
    listing,
    subsection("Not among the people", "An assignment names or reaches them.", excluded, [
      { title: "Principal", cell: (exclusion) => principal(exclusion, principalUrl(exclusion)) },
      { title: "Why", cell: ({ reason }) => sentence(reason) },
    ]),
    subsection("Key names without a live key",
      "They can do nothing now. A new key of the same name would get these rights.", dormant.map(holderLine), columns),
    h("p.card-foot", null, access.note),
  ];
}

/** @param {Person} person @returns {Line} */
function personLine(person) {
  const groups = person.through.filter((through) => through.principalType === "group")
    .map((group) => group.displayName ?? group.principal);
  const ways = person.globalAdmin
    ? ["Global administrator"]
    : [...(groups.length < person.through.length ? ["Own assignment"] : []), ...groups];
  return {
    ...person,
    principalType: "user",
    principal: person.name ?? person.id,
    howText: ways.join(", "),
    how: ways.map((way) => h("p.words", null, name(way))),
  };
}

/**
 * @template Item
 * @param {string} title
 * @param {string} text
 * @param {Item[]} items
 * @param {(Column<Item> | false)[]} columns
 */
function subsection(title, text, items, columns) {
  return items.length > 0 && h("section.subsection", null,
    h("div.card-head", null, h("h3", null, title), h("p.muted.small", null, text)), pagedTable(title, columns, items));
}
