// Assignments as the service filters, sorts and pages them, with the tools to change one and to remove several.

import { pageUrl, changeQuery, currentQuery, navigate } from "../url.js";
import { get } from "../api.js";
import { setChildren, focusOn, h } from "../dom.js";
import { name, number } from "../format.js";
import { may } from "../me.js";
import { button, iconButton } from "../parts/buttons.js";
import { grantChips, grantFilters } from "../parts/grants.js";
import { region } from "../parts/region.js";
import {
  chip, describeAssignment, entityName, impliedChip, principal, principalUrl, scopeUrl,
} from "../parts/rights.js";
import { pageQuery, serverPage, table } from "../parts/table.js";
import { openAddAssignments, openEditAssignment } from "./assignment-form.js";
import { openRemoval } from "./change-dialogs.js";

/**
 * @param {object} options
 * @param {() => Values} options.filters
 * @param {() => Content | Promise<Content>} options.whenEmpty
 * @param {() => void} [options.onChanged]
 */
export function assignmentsTable({ filters, whenEmpty, onChanged }) {
  const selection = createSelection(onSaved);
  const listing = region(render);

  function reload() {
    listing.load();
  }

  /** A new search starts a new selection, so that nothing that it hides is removed with the rest. */
  function restart() {
    selection.clear();
    reload();
  }

  function onSaved() {
    restart();
    onChanged?.();
  }

  /** @param {string} sort */
  function onSort(sort) {
    changeQuery({ sort, page: "" });
    reload();
  }

  /** @param {AbortSignal} signal */
  async function render(signal) {
    const sort = currentQuery().sort || "principal";
    const { items, total, pager } = await serverPage(() =>
      get("/permissions", { ...filters(), sort, ...pageQuery() }, signal), reload);
    if (total === 0) return whenEmpty();
    const legend = h("span.chips", { "aria-hidden": "true" }, chip("info", "Granted"), impliedChip("Implied"));
    const boxes = may.changeAssignments() && selection.boxes(items);
    return [table("Assignments", columns(boxes, onSaved), items, { sort, onSort }), pager(legend)];
  }

  reload();
  return { element: [listing.element, selection.bar], restart, onSaved };
}

/**
 * @param {false | {all: Node, of: (assignment: Assignment) => Node}} boxes
 * @param {() => void} onSaved
 * @returns {Column<Assignment>[]}
 */
function columns(boxes, onSaved) {
  return [
    {
      title: "Principal",
      sort: "principal",
      lead: boxes && boxes.all,
      cell: (item) => h("div.leading", null, boxes && boxes.of(item), principal(item, principalUrl(item))),
    },
    {
      title: "Domain",
      sort: "domain",
      cell: ({ domain }) => h("a.plain", { href: scopeUrl({ domain }) }, name(domain)),
    },
    { title: "Entity", sort: "entity", cell: entityCell },
    {
      title: "Effective rights",
      sort: "actions",
      cell: (item) => [grantChips(item), item.description && h("p.reason", null, name(item.description))],
    },
    { title: "Row filter", sort: "filter", cell: grantFilters },
    { title: "Actions", tools: true, cell: (item) => tools(item, onSaved) },
  ];
}

/** @param {Assignment} assignment */
function entityCell(assignment) {
  const title = "On this entity, this assignment applies instead of the principal's assignment for the domain.";
  return h("span.chips", null,
    assignment.entity === null
      ? entityName(null)
      : h("a.plain", { href: scopeUrl(assignment) }, name(assignment.entity)),
    assignment.overridesDomain && h("span.chip.neutral", { title }, "Overrides domain"));
}

/** @param {Assignment} assignment @param {() => void} onSaved */
function tools(assignment, onSaved) {
  const { id, principalType, domain, entity } = assignment;
  /** @param {import("../parts/icons.js").Icon} symbol @param {string} verb @param {() => void} act */
  const tool = (symbol, verb, act) =>
    iconButton(symbol, `${verb} ${describeAssignment(assignment)}`, act, { key: `${symbol}-${id}` });
  return [
    tool("search", "Check", () =>
      navigate(pageUrl("check", { type: principalType, who: assignment.principal, domain, entity }))),
    may.changeAssignments() && [
      tool("edit", "Edit", () => openEditAssignment(assignment, onSaved)),
      tool("copy", "Copy", () =>
        openAddAssignments({ principalType, domain, entity: entity ?? "*" }, onSaved, assignment)),
      tool("trash", "Remove", () => openRemoval([assignment], onSaved)),
    ],
  ];
}

/** The selected assignments, which are kept from page to page. @param {() => void} onRemoved */
function createSelection(onRemoved) {
  /** @type {Map<string, Assignment>} */
  const selected = new Map();
  /** @type {Map<HTMLInputElement, Assignment[]>} this page's checkboxes, and what each selects */
  const shown = new Map();
  const total = h("strong", { role: "status" });
  const bar = h("div.row.selection", null, total,
    button("Remove selected", () => openRemoval([...selected.values()], onRemoved), { symbol: "trash" }),
    button("Clear selection", clear, { kind: "quiet" }));

  function show() {
    for (const [box, assignments] of shown) {
      box.checked = assignments.every(({ id }) => selected.has(id));
      box.indeterminate = !box.checked && assignments.some(({ id }) => selected.has(id));
    }
    setChildren(total, `${number(selected.size)} selected`);
    bar.hidden = selected.size === 0;
  }

  function clear() {
    if (bar.contains(document.activeElement)) focusOn(document, "h1");
    selected.clear();
    show();
  }

  /** @param {string} label @param {Assignment[]} assignments */
  function box(label, assignments) {
    const element = h("input", { type: "checkbox", "aria-label": label });
    element.addEventListener("change", () => {
      for (const assignment of assignments) {
        if (element.checked) selected.set(assignment.id, assignment);
        else selected.delete(assignment.id);
      }
      show();
    });
    shown.set(element, assignments);
    return element;
  }

  /** @param {Assignment[]} page */
  function boxes(page) {
    shown.clear();
    const all = box("Select all on this page", page);
    const each = page.map((assignment) => box(`Select ${describeAssignment(assignment)}`, [assignment]));
    show();
    return { all, of: (/** @type {Assignment} */ assignment) => each[page.indexOf(assignment)] };
  }

  show();
  return { bar, boxes, clear };
}
