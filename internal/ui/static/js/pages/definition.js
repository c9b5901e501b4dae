// An entity's definition: its columns as a table, and the form that sets them.

import { call, get } from "../api.js";
import { focusOn, h } from "../dom.js";
import { name } from "../format.js";
import { may } from "../me.js";
import { button } from "../parts/buttons.js";
import { conflictNotice, openChangeForm, reportSaved } from "../parts/change-form.js";
import { COLUMN_TYPES, columnsText } from "../parts/columns.js";
import { checkbox, field, linesOf, listInput, select, setVisible, textInput } from "../parts/fields.js";
import { icon } from "../parts/icons.js";
import { openPlan } from "../parts/plan.js";
import { region } from "../parts/region.js";
import { chip } from "../parts/rights.js";
import { emptyCell, pagedTable } from "../parts/table.js";

/** @typedef {{domain: string, entity: string}} EntityScope */

/** @type {Column<DefinedColumn>[]} */
const COLUMNS = [
  { title: "Column", cell: (column) => h("strong", null, name(column.name)) },
  {
    title: "Type",
    cell: ({ type, values }) => [COLUMN_TYPES[type], values && h("p.reason", null, name(values.join(" < ")))],
  },
  {
    title: "Restricted",
    cell: ({ restricted }) => (restricted ? chip("warn", icon("lock"), "Restricted") : emptyCell()),
  },
];

/** @param {EntityScope} scope @param {() => void} onSaved */
export function definitionCard(scope, onSaved) {
  function reload() {
    definition.load();
    onSaved();
  }
  const definition = region(async (signal) => {
    const { items: [stored] } = await get("/entities", scope, signal);
    const edit = () => openDefinition(scope, stored?.columns, reload);
    return [
      h("div.card-head.row.spread", null, h("h2", null, "Columns"), may.changeAssignments() && h("div.row", null,
        button(stored ? "Edit definition" : "Define columns", edit, { symbol: "edit", key: "define" }),
        stored && button("Remove definition", () => openDefinitionRemoval(scope, reload), { symbol: "trash" }))),
      stored
        ? pagedTable("Columns", COLUMNS, stored.columns)
        : h("p.padded.muted", null, "This entity has no definition. ",
          "With one, its columns are offered in filters, and a filter that does not fit is refused."),
    ];
  });
  definition.load();
  return h("section.card", null, definition.element);
}

/** @param {DefinedColumn} start */
function columnFields(start) {
  const columnName = textInput("", start.name);
  const type = select("", COLUMN_TYPES, start.type);
  const values = listInput("", start.values?.join("\n"), { required: false });
  const valuesField = field("Values, lowest first", values, { hint: "One on each line." });
  const restricted = checkbox("Restricted", { checked: start.restricted });
  const element = h("div.stack.tight", { oninput: update },
    h("div.row.end", null, field("Column", columnName), field("Type", type), restricted), valuesField);
  function update() {
    setVisible(valuesField, type.value === "enum");
  }
  /** @returns {DefinedColumn} */
  function read() {
    return {
      name: columnName.value.trim(),
      type: /** @type {ColumnType} */ (type.value),
      values: type.value === "enum" ? linesOf(values) : undefined,
      restricted: restricted.querySelector(":checked") !== null,
    };
  }
  update();
  return { element, read };
}

/** @param {EntityScope} scope @param {DefinedColumn[] | undefined} stored @param {() => void} onSaved */
function openDefinition(scope, stored, onSaved) {
  const columns = (stored ?? [{ name: "", type: "text" }]).map(columnFields);
  const list = h("div.stack", null, columns.map((column) => column.element));
  function addColumn() {
    columns.push(columnFields({ name: "", type: "text" }));
    focusOn(list.appendChild(columns[columns.length - 1].element), "input");
  }
  const read = () => columns.map((column) => column.read()).filter((column) => column.name);
  openChangeForm({
    title: `Columns of ${scope.entity}`,
    wide: true,
    body: [
      list,
      h("div.row", null,
        button("Add a column", addColumn, { kind: "quiet", symbol: "plus" }),
        h("span.hint", null, "Clear a column's name to remove it.")),
    ],
    request: () => definitionRequest(scope, [{ ...scope, columns: read() }]),
    notice: ({ definitions: [change] = [] }) =>
      change && columnsText(change.before?.columns ?? []) !== columnsText(stored ?? []) &&
        conflictNotice("definition", change),
    onSaved,
  });
}

/** @param {EntityScope} scope @param {() => void} onSaved */
function openDefinitionRemoval(scope, onSaved) {
  openPlan({
    title: "Remove this definition?",
    intro: "The entity's assignments stay. Their filters are no longer validated against its columns.",
    send: definitionRequest(scope, []),
    onApplied: reportSaved(onSaved),
  });
}

/**
 * Sets one entity's definition, or with no items removes it. The route lists no assignments, so it has no maxChanges.
 * @param {EntityScope} scope @param {Definition[]} items @returns {import("../parts/plan.js").Proposal["send"]}
 */
function definitionRequest(scope, items) {
  return ({ query: { maxChanges, ...query } = {}, ...attempt }) => call("PUT", "/entities", {
    ...attempt, query: { ...query, ...scope, prune: items.length === 0 }, json: { items },
  });
}
