// How the columns of an entity definition look in a plan or a revision.

import { h } from "../dom.js";
import { name } from "../format.js";
import { icon } from "./icons.js";
import { chip } from "./rights.js";

/** @type {Record<ColumnType, string>} */
export const COLUMN_TYPES = {
  text: "Text", caseless: "Text in any case", number: "Number", boolean: "True or false", date: "Date",
  datetime: "Date and time", uuid: "GUID", enum: "One of a list",
};

/** For example "Iban: Text, restricted". @param {DefinedColumn} column */
function columnText({ name, type, values, restricted }) {
  return `${name}: ${values?.join(" < ") ?? COLUMN_TYPES[type]}${restricted ? ", restricted" : ""}`;
}

/** One column on each line. @param {DefinedColumn[]} columns */
export function columnsText(columns) {
  return columns.map(columnText).join("\n");
}

/**
 * Lists the columns that differ, and folds away the full lists. Of a definition that is added or removed as a whole,
 * only the restricted columns are listed.
 * @param {DefinitionChange} change
 */
export function columnChanges({ kind, before, after }) {
  const [oldColumns, newColumns] = [before, after].map((definition) =>
    new Map(definition?.columns.map((column) => [column.name.toLowerCase(), column])));
  const pairs = [...new Set([...oldColumns.keys(), ...newColumns.keys()])]
    .map((key) => [oldColumns.get(key), newColumns.get(key)])
    .filter(([a, b]) => (kind === "changed" ? JSON.stringify(a) !== JSON.stringify(b) : (a ?? b)?.restricted));
  /** @param {string} label @param {Definition | null} definition */
  const fullList = (label, definition) =>
    definition && [h("strong", null, label), h("p", null, name(columnsText(definition.columns)))];
  return h("div.stack.tight.column-changes", null,
    pairs.map(([a, b]) => columnChange(a, b)),
    h("details.small", null, h("summary", null, "All columns"), fullList("Before", before), fullList("After", after)));
}

/** @param {DefinedColumn} [before] @param {DefinedColumn} [after] */
function columnChange(before, after) {
  return h("div", null,
    before && h("p.muted", null, h("span.visually-hidden", null, "Before: "), h("s", null, name(columnText(before)))),
    after && h("p", null, h("span.visually-hidden", null, "After: "), name(columnText(after))),
    before?.restricted && !after?.restricted && chip("warn", icon("alert"), "No longer restricted"),
    after?.restricted && !before?.restricted && chip("neutral", icon("lock"), "Now restricted"));
}
