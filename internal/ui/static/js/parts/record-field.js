// A sample record: a field for each column of a defined entity, or else a JSON object.

import { get } from "../api.js";
import { setChildren, h } from "../dom.js";
import { name } from "../format.js";
import { field, select, textInput } from "./fields.js";

/** @type {Partial<Record<ColumnType, string>>} */
const EXAMPLES = { number: "1000.50", date: "2027-01-31", datetime: "2027-01-31T09:00:00Z" };

/**
 * Empty if the entity has no definition, or its name is incomplete.
 * @param {Scope} scope @param {AbortSignal} [signal]
 */
export async function definedColumns({ domain, entity }, signal) {
  const answer = domain && entity ? await get("/entities", { domain, entity }, signal).catch(() => null) : null;
  return answer?.items[0]?.columns ?? [];
}

/**
 * Its controls have no names, which keeps people's data out of the address bar.
 * @param {{json: string, values: Values}} [initial] what `typed` returned earlier
 */
export function recordField(initial) {
  const json = h("textarea.control.code", {
    rows: 2,
    spellcheck: "false",
    placeholder: '{"Country": "SK", "Amount": 120}',
  }, initial?.json);
  const asJson = field("Record as JSON", json);
  const element = h("div.columns.record", null, asJson);
  /**
   * @type {Map<string, {control: HTMLInputElement | HTMLSelectElement, element: HTMLElement}>} cached,
   *   so that values survive when a column is hidden
   */
  const fields = new Map();
  /** @type {DefinedColumn[]} */
  let columns = [];

  /** @param {DefinedColumn} column */
  function fieldFor(column) {
    const key = JSON.stringify(column);
    const kept = fields.get(key);
    if (kept) return kept;
    const choices = column.type === "boolean" ? ["true", "false"] : column.values;
    const control = choices ? select("", { "": "" }) : textInput("", "", { placeholder: EXAMPLES[column.type] });
    control.append(...(choices ?? []).map((value) => h("option", { value }, value)));
    control.value = initial?.values[key] ?? "";
    const entry = { control, element: field(name(column.name), control) };
    fields.set(key, entry);
    return entry;
  }

  /** @param {DefinedColumn[]} next */
  function show(next) {
    if (JSON.stringify(next) === JSON.stringify(columns)) return;
    columns = next;
    setChildren(element, columns.length > 0 ? columns.map((column) => fieldFor(column).element) : asJson);
  }

  /**
   * An empty field is NULL. If all are empty there is no record, unless `mayBeEmpty`.
   * @returns {Record<string, unknown> | undefined}
   */
  function read({ mayBeEmpty = false } = {}) {
    if (columns.length === 0) return json.value.trim() ? parseRecord(json.value) ?? undefined : undefined;
    const entries = columns.map((column) => {
      const { value } = fieldFor(column).control;
      return /** @type {const} */ ([
        column.name,
        value === "" ? null : column.type === "boolean" ? value === "true" : value,
      ]);
    });
    return mayBeEmpty || entries.some(([, value]) => value !== null) ? Object.fromEntries(entries) : undefined;
  }

  json.addEventListener("input", () => {
    const isInvalid = json.value.trim() && !parseRecord(json.value);
    json.setCustomValidity(isInvalid ? 'Write a JSON object, such as {"Country": "SK"}.' : "");
  });
  const typed = () => ({
    json: json.value, values: Object.fromEntries([...fields].map(([key, { control }]) => [key, control.value])),
  });
  return { element, show, read, typed, error: () => (columns.length === 0 ? json.validationMessage : "") };
}

/**
 * Numbers keep all their digits if the browser supports JSON.rawJSON.
 * @param {string} text @returns {Record<string, unknown> | null}
 */
function parseRecord(text) {
  try {
    if (!text.trim().startsWith("{")) return null;
    return JSON.parse(text, (_, value, context) =>
      (typeof value === "number" && context ? JSON.rawJSON(context.source) : value));
  } catch {
    return null;
  }
}
