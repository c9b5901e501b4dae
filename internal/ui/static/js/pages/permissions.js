// System › Permissions: one line for each assignment. The service searches, filters, sorts and pages.

import { address, changeQuery, currentQuery, navigate } from "../address.js";
import { get } from "../api.js";
import { debounce, fill, h } from "../dom.js";
import { list, name } from "../format.js";
import { may, me } from "../me.js";
import { button, iconButton } from "../parts/buttons.js";
import { onSubmit, select, textInput, valuesOf } from "../parts/fields.js";
import { emptyState, page } from "../parts/page.js";
import { region } from "../parts/region.js";
import { ACTIONS, PRINCIPAL_TYPES, actionChips, chip, describeAssignment, entityName, filterText, impliedChip, principal } from "../parts/rights.js";
import { suggesting } from "../parts/suggest.js";
import { pageQuery, serverPage, table } from "../parts/table.js";
import { openRowDeletion } from "./row-deletion.js";
import { openRowEditor } from "./row-editor.js";

const FILTERS = ["q", "principalType", "principal", "domain", "entity", "action"];
const DEFAULT_SORT = "principal";

export function permissionsPage() {
  const reload = () => void matrix.load();
  const matrix = region((signal) => drawMatrix(reload, signal));
  matrix.load();
  return page(
    { title: "Permissions", crumbs: ["System"], lead: lead(), actions: may.changeAssignments() && addButton(matrix.load) },
    h("div.card.matrix", null, toolbar(matrix.load), matrix.element));
}

function lead() {
  if (me.globalAdmin) return "Who may do what, by domain and entity. A change holds from the next check.";
  if (me.checker) return "Who may do what, by domain and entity.";
  const fewDomains = me.adminDomains.length > 0 && me.adminDomains.length <= 5;
  return `The assignments that you administer${fewDomains ? `, in ${list(me.adminDomains)}` : ""}. A change holds from the next check.`;
}

function activeFilters() {
  const query = currentQuery();
  return Object.fromEntries(FILTERS.filter((filter) => query[filter]).map((filter) => [filter, query[filter]]));
}

/** A new assignment starts from what the table is filtered by, as that is most often what it is for. @param {() => void} reload */
function addButton(reload) {
  const add = () => openRowEditor({ start: activeFilters(), onSaved: reload });
  return button("Add assignment", add, { kind: "primary", symbol: "plus" });
}

function clearFilters() {
  const { sort, size } = currentQuery();
  navigate(address("permissions", { sort, size }));
}

/** @param {() => void} reload */
function toolbar(reload) {
  const query = currentQuery();
  /** @param {string} label @param {string} [placeholder] */
  const labelled = (label, placeholder) => ({ "aria-label": label, placeholder });
  const search = textInput("q", query.q, { type: "search", "aria-keyshortcuts": "/", ...labelled("Search", "Search names and filters") });
  const domain = textInput("domain", query.domain, labelled("Filter by domain", "Any domain"));
  const entity = textInput("entity", query.entity, { ...labelled("Filter by entity", "Any entity"), title: "* finds the assignments for a whole domain" });
  const actions = Object.fromEntries(Object.entries(ACTIONS).map(([action, { label }]) => [action, label]));
  const status = h("div.row.small");
  const form = h("form.toolbar", { role: "search" },
    search,
    select("principalType", { "": "Any principal", ...PRINCIPAL_TYPES }, query.principalType, labelled("Filter by type of principal")),
    suggesting(domain, () => ({ field: "domain" })),
    suggesting(entity, () => ({ field: "entity", domain: domain.value.trim() })),
    select("action", { "": "Any right", ...actions }, query.action, labelled("Filter by right")),
    status);

  function showStatus() {
    const filters = activeFilters();
    status.hidden = Object.keys(filters).length === 0;
    fill(status,
      filters.principal && h("span", null, "Only the assignments of ", h("strong", null, name(filters.principal)), "."),
      h("button.link", { type: "button", onclick: clearFilters }, "Clear filters"));
  }

  function apply() {
    const before = currentQuery();
    const values = valuesOf(form);
    const changed = Object.keys(values).filter((filter) => values[filter] !== (before[filter] ?? ""));
    if (!form.isConnected || changed.length === 0) return;
    changeQuery({ ...values, page: "" }, { replace: changed.join() === "q" && Boolean(before.q) });
    showStatus();
    reload();
  }

  search.addEventListener("input", debounce(apply));
  form.addEventListener("change", apply);
  onSubmit(form, apply);
  showStatus();
  return form;
}

/** @param {() => void} reload @param {AbortSignal} signal */
async function drawMatrix(reload, signal) {
  const filters = activeFilters();
  const sort = currentQuery().sort || DEFAULT_SORT;
  const rows = await serverPage(() => get("/permissions", { ...filters, sort, ...pageQuery() }, signal), reload);
  if (rows.total === 0) return Object.keys(filters).length > 0 ? noMatch() : noRows();

  /** @param {string} order */
  function onSort(order) {
    changeQuery({ sort: order, page: "" });
    reload();
  }
  const legend = h("span.chips", { "aria-hidden": "true" }, chip("info", "Granted"), impliedChip("Implied"));
  return [table("Assignments", columns(reload), rows.items, { sort, onSort }), rows.pager(legend)];
}

/** @param {() => void} reload @returns {Column<Assignment>[]} */
function columns(reload) {
  /** @param {Assignment} row */
  const rowsOf = (row) => address("permissions", { principalType: row.principalType, principal: row.principal });
  return [
    { title: "Principal", sort: "principal", cell: (row) => principal(row, rowsOf(row)) },
    { title: "Domain", sort: "domain", cell: (row) => h("a.plain", { href: address("permissions", { domain: row.domain }) }, name(row.domain)) },
    { title: "Entity", sort: "entity", cell: (row) => h("span.chips.inline", null, entityName(row.entity), row.overridesDomain && overrideMark()) },
    { title: "Effective rights", sort: "actions", cell: (row) => actionChips(row.actions, row.impliedActions) },
    { title: "Row filter", sort: "filter", cell: (row) => filterText(row.rowFilterDsl) },
    { title: "Actions", tools: true, cell: (row) => rowTools(row, reload) },
  ];
}

function overrideMark() {
  return h("span.chip.neutral", { title: "On this entity, this assignment counts instead of the principal's assignment for the domain." }, "Overrides domain");
}

/** @param {Assignment} row @param {() => void} onSaved */
function rowTools(row, onSaved) {
  /** @param {import("../parts/icons.js").Icon} symbol @param {string} verb @param {() => void} act */
  const tool = (symbol, verb, act) => iconButton(symbol, `${verb} ${describeAssignment(row)}`, act, { key: `${symbol}-${row.id}` });
  const check = address("check", { type: row.principalType, who: row.principal, domain: row.domain, entity: row.entity });
  return [
    tool("search", "Check", () => navigate(check)),
    may.changeAssignments() && [
      tool("edit", "Edit", () => openRowEditor({ stored: row, onSaved })),
      tool("copy", "Copy", () => openRowEditor({ start: { ...row, principal: "", entity: row.entity ?? "*" }, onSaved })),
      tool("trash", "Delete", () => openRowDeletion(row, onSaved)),
    ],
  ];
}

function noMatch() {
  return emptyState({ icon: "search", title: "No assignment matches", text: "The search finds any part of a name. Domain and entity filters need the whole name." });
}

function noRows() {
  return emptyState({
    icon: "shield",
    title: "No assignments yet",
    text: "Until the first one is added, only global administrators are allowed anything.",
    action: me.globalAdmin && h("a.button", { href: address("yaml") }, "Import YAML"),
  });
}
