// An entity's definition: its columns as a table, and the form that sets them.

import { call, failedWith, get, Problem } from "../api.js";
import { setChildren, focusOn, h } from "../dom.js";
import { list, name } from "../format.js";
import { may } from "../me.js";
import { button, submitButton } from "../parts/buttons.js";
import { openForm } from "../parts/dialog.js";
import {
  field, linesOf, listInput, messageField, onSubmit, setVisible, select, textInput, checkbox, valuesOf,
} from "../parts/fields.js";
import { icon } from "../parts/icons.js";
import { callout, toast } from "../parts/page.js";
import { messageList } from "../parts/problem.js";
import { region } from "../parts/region.js";
import { chip } from "../parts/rights.js";
import { emptyCell, pagedTable } from "../parts/table.js";

/** @type {Record<ColumnType, string>} */
const TYPES = {
  text: "Text", caseless: "Text in any case", number: "Number", boolean: "True or false", date: "Date",
  datetime: "Date and time", uuid: "GUID", enum: "One of a list",
};

/** @param {{domain: string, entity: string}} scope */
export function definitionCard(scope) {
  const reload = () => void definition.load();
  const definition = region(async (signal) => {
    const { items: [stored], revision } = await get("/entities", scope, signal);
    return [
      h("div.card-head.row.spread", null, h("h2", null, "Columns"), may.changeAssignments() && h("div.row", null,
        button(stored ? "Edit definition" : "Define columns",
          () => openDefinition(scope, stored?.columns, revision, reload), { symbol: "edit", key: "define" }),
        stored && button("Remove definition", () => openDefinitionRemoval(stored, reload), { symbol: "trash" }))),
      stored ? pagedTable("Columns", [
        { title: "Column", cell: (column) => h("strong", null, name(column.name)) },
        {
          title: "Type",
          cell: ({ type, values }) => [TYPES[type], values && h("p.reason", null, name(values.join(" < ")))],
        },
        {
          title: "Restricted",
          cell: ({ restricted }) => (restricted ? chip("warn", icon("lock"), "Restricted") : emptyCell()),
        },
      ], stored.columns) : h("p.padded.muted", null,
        "This entity has no definition. " +
          "With one, its columns are offered in filters, and a filter that does not fit is refused."),
    ];
  });
  reload();
  return h("section.card", null, definition.element);
}

/** @param {DefinedColumn} start */
function columnFields(start) {
  const columnName = textInput("", start.name);
  const type = select("", TYPES, start.type);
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

/**
 * @param {{domain: string, entity: string}} scope
 * @param {DefinedColumn[] | undefined} stored
 * @param {number} revision
 * @param {() => void} onSaved
 */
function openDefinition(scope, stored, revision, onSaved) {
  const columns = (stored ?? [{ name: "", type: "text" }]).map(columnFields);
  const [list, consent] = [h("div.stack", null, columns.map((column) => column.element)), h("div.stack.tight")];
  function addColumn() {
    columns.push(columnFields({ name: "", type: "text" }));
    focusOn(list.appendChild(columns[columns.length - 1].element), "input");
  }
  const { dialog, form, run } = openForm({
    title: `Columns of ${scope.entity}`,
    shape: "wide",
    body: [
      list,
      h("div.row", null,
        button("Add a column", addColumn, { kind: "quiet", symbol: "plus" }),
        h("span.hint", null, "Clear a column's name to remove it.")),
      messageField(),
      consent,
    ],
    buttons: submitButton("Save"),
  });
  list.addEventListener("input", () => setChildren(consent));
  onSubmit(form, () => run(async () => {
    const { message, force } = valuesOf(form);
    const json = { ...scope, columns: columns.map((column) => column.read()).filter((column) => column.name), message };
    const now = await get("/entities", scope);
    if (now.revision !== revision && JSON.stringify(now.items[0]?.columns) !== JSON.stringify(stored)) {
      throw new Problem({
        status: 412,
        detail: "Someone else has changed this definition meanwhile. Reload the page to see theirs.",
      });
    }
    try {
      // Strict turns a warning, such as a lifted restriction, into a question before anything is saved.
      await call("POST", "/entities", {
        json,
        query: { force: Boolean(force), strict: !force },
        headers: { "If-Match": `"${now.revision}"` },
      });
    } catch (problem) {
      if (!failedWith(problem, "has_warnings", "conflict")) throw problem;
      focusOn(setChildren(consent, callout("warn",
        messageList(problem.errors),
        checkbox("I have read the warning and want to save this anyway.", { name: "force", required: true }))),
      "input");
      return;
    }
    dialog.close();
    toast("Saved the definition.");
    onSaved();
  }));
}

/** @param {Definition} definition @param {() => void} onRemoved */
function openDefinitionRemoval({ domain, entity, columns }, onRemoved) {
  const restricted = columns.filter((column) => column.restricted).map((column) => column.name);
  const { dialog, form, run } = openForm({
    title: "Remove this definition?",
    body: [
      h("p", null,
        "The assignments on ",
        h("strong", null, name(entity)),
        " stay. Their filters are no longer held to its columns."),
      restricted.length > 0 && callout("warn", h("p", null,
        `Everybody who may read it will see ${list(restricted)}, unless the data service restricts them itself.`)),
      messageField(),
    ],
    buttons: submitButton("Remove", "danger"),
  });
  onSubmit(form, () => run(async () => {
    await call("DELETE", "/entities", { query: { domain, entity, message: valuesOf(form).message } });
    dialog.close();
    onRemoved();
  }));
}
