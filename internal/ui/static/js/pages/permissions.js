// System › Permissions: all the assignments that the visitor may see.

import { currentQuery, navigate, pageUrl } from "../url.js";
import { h } from "../dom.js";
import { list, name } from "../format.js";
import { may, me } from "../me.js";
import { button } from "../parts/buttons.js";
import { select } from "../parts/fields.js";
import { activeFilters, filterBar, filterInput, scopeFilters } from "../parts/filter-bar.js";
import { accountChoice, searchDirectory } from "../parts/names.js";
import { emptyState, page } from "../parts/page.js";
import { PRINCIPAL_TYPES, principalUrl, rightSelect } from "../parts/rights.js";
import { openAddAssignments } from "./assignment-form.js";
import { assignmentsTable } from "./assignments-table.js";

const FILTERS = ["q", "principalType", "principal", "domain", "entity", "action"];

export function permissionsPage() {
  const filters = () => activeFilters(FILTERS);
  const assignments = assignmentsTable({
    filters,
    whenEmpty: () => (Object.keys(filters()).length > 0 ? noMatch(filters()) : noAssignments()),
  });
  // A new assignment starts from what the table is filtered by, as that is most often what it is for.
  const add = button("Add assignments",
    () => openAddAssignments(filters(), assignments.onSaved), { kind: "primary", symbol: "plus" });
  return page(
    { title: "Permissions", crumbs: ["System"], lead: lead(), actions: may.changeAssignments() && add },
    h("div.card.matrix", null, toolbar(assignments.restart), assignments.element));
}

function lead() {
  if (me.globalAdmin) return "Who may do what, by domain and entity. A change applies from the next check.";
  if (me.checker) return "Who may do what, by domain and entity.";
  const fewDomains = me.adminDomains.length > 0 && me.adminDomains.length <= 5;
  const where = fewDomains ? `, in ${list(me.adminDomains)}` : "";
  return `The assignments that you administer${where}. A change applies from the next check.`;
}

/** @param {() => void} reload */
function toolbar(reload) {
  const query = currentQuery();
  return filterBar(FILTERS, [
    filterInput("q", "Search", "Search names and filters", { type: "search", "aria-keyshortcuts": "/" }),
    select("principalType", { "": "Any principal", ...PRINCIPAL_TYPES }, query.principalType,
      { "aria-label": "Filter by type of principal" }),
    scopeFilters(),
    rightSelect("action", query.action),
  ], reload, query.principal && h("span", null,
    "Only the assignments of ", h("strong", null, name(query.principal)), "."));
}

/** The service searches identifiers, while the table shows display names. @param {Values} filters */
async function noMatch({ q = "", principalType }) {
  const accounts = await searchDirectory({ q, principalType });
  if (accounts.length > 0) {
    return accountChoice("Show the assignments of", accounts, (account) => navigate(principalUrl(account)));
  }
  return emptyState({
    icon: "search",
    title: "No assignment matches",
    text: "The search finds any part of a name. Domain and entity filters need the whole name.",
  });
}

function noAssignments() {
  return emptyState({
    icon: "shield",
    title: "No assignments yet",
    text: "Until the first one is added, only global administrators are allowed anything.",
    action: me.globalAdmin && h("a.button", { href: pageUrl("yaml") }, "Import YAML"),
  });
}
