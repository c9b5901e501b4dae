// The row filter editor. It offers what can come next, and has the service judge the text, and a sample record, as they are typed.

import { Problem, call } from "../api.js";
import { debounce, fill, h, newestOnly } from "../dom.js";
import { sentence } from "../format.js";
import { me } from "../me.js";
import { field } from "./fields.js";
import { columnText, completions, wordAtCaret } from "./filter-completion.js";
import { excerpt } from "./problem.js";
import { definedColumns, recordField } from "./record-field.js";
import { completing } from "./suggest.js";

const REFERENCE = [
  ["[Country] = 'SK'", "A column is in brackets, and text in single quotes."],
  ["[Amount] <= 1000.50", "Also =, <>, <, > and >=."],
  ["[Status] IN ('New', 'Open')", "One of several. Also NOT IN."],
  ["[Code] LIKE 'EU%'", "% is any text. ILIKE ignores case."],
  ["[Closed] IS NULL", "An empty value passes no other test."],
  ["[Due] >= @today - 30", "Also @now, or a date as '2027-01-31'."],
  ["[Owner] = @user.name", "Whoever asks. Also @user.id."],
  ["[Team] IN @user.groups", "Any of their groups."],
  ["… AND (… OR NOT …)", "Joins conditions."],
];

/** @param {string} stored @param {() => {scope: Scope, subject?: Subject}} about what the filter is for, and whom to try it as */
export function filterField(stored, about) {
  const input = h("textarea.control.code", { rows: 2, spellcheck: "false", autocapitalize: "off", readonly: !me.rowFilters && !stored }, stored);
  const [verdict, trial] = [h("div.verdict", { "aria-live": "polite" }), h("div.trial", { role: "status" })];
  const sample = recordField();
  const nextSignal = newestOnly();
  let known = { scope: "", columns: definedColumns({ domain: "" }) };

  function columns() {
    const { scope } = about();
    if (known.scope !== JSON.stringify(scope)) known = { scope: JSON.stringify(scope), columns: definedColumns(scope) };
    return known.columns;
  }

  async function validate() {
    const signal = nextSignal();
    const text = input.value;
    const defined = await columns();
    if (signal.aborted) return;
    const used = defined.filter((column) => text.toLowerCase().includes(columnText(column.name).toLowerCase()));
    sample.show(used.length > 0 ? used : defined);

    const { scope, subject } = about();
    const row = sample.read();
    const json = { rowFilterDsl: text, ...(defined.length > 0 && scope), ...(row && { row, subject }) };
    // Saving validates again, so a failed look costs only the early word.
    const answer = text.trim() === "" ? null : await call("POST", "/filters/validate", { json, signal }).catch((/** @type {Problem} */ problem) => problem);
    if (signal.aborted) return;
    const judged = answer instanceof Problem ? null : answer;
    input.setAttribute("aria-invalid", String(Boolean(judged?.error)));
    fill(verdict, judged ? drawVerdict(judged, text) : help());
    fill(trial, sample.fault() || (answer instanceof Problem ? sentence(answer.message) : answer && drawTrial(answer, text, subject)));
  }

  const editor = completing(input, {
    span: () => wordAtCaret(input),
    offer: async (typed) => (input.readOnly ? [] : completions(input.value.slice(0, wordAtCaret(input).start), typed, await columns()).map((text) => ({ text }))),
    goesOn: true,
  });
  const validateSoon = debounce(validate, 250);
  const element = h("div.stack.tight", { oninput: validateSoon },
    field("Row filter", editor, { optional: true, hint: fill(verdict, help()) }),
    h("details.small", null, h("summary", null, "How to write a filter"),
      h("dl.facts.reference", null, REFERENCE.map(([example, meaning]) => [h("dt", null, h("code", null, example)), h("dd", null, meaning)]))),
    h("details.small", { ontoggle: validate }, h("summary", null, "Try it on a sample record"), h("div.stack.tight", null, sample.element, trial)));
  if (stored) validateSoon();
  // A text area rewrites line ends, so an untouched filter is sent back as it was stored.
  return { element, input, recheck: validateSoon, read: () => (input.value === stored.replace(/\r\n?/g, "\n") ? stored : input.value.trim()) };
}

/** @param {FilterVerdict} verdict @param {string} text */
function drawVerdict({ error, warnings = [] }, text) {
  if (error) return h("div.bad.toned", null, place(error), excerpt(text.replace(/\s/g, " "), error.column));
  return warnings.length > 0 ? warnings.map((warning) => h("p.warn.toned", null, place(warning))) : h("span.good.toned", null, "The filter is valid.");
}

/** @param {FilterVerdict} verdict @param {string} text @param {Subject} [subject] */
function drawTrial({ passes }, text, subject) {
  if (passes == null) return null;
  const who = /@user\./i.test(text) ? `, tried as ${subject?.name ?? subject?.id ?? subject?.apiKey ?? (subject ? "a member of the group" : "you")}` : "";
  return h(passes ? "strong.good.toned" : "strong.bad.toned", null, `This record ${passes ? "passes" : "does not pass"}${who}.`);
}

/** @param {Fault} fault */
function place({ column, message }) {
  return column ? `Character ${column}: ${message}` : sentence(message);
}

function help() {
  return me.rowFilters ? "Limits the actions to matching records. Press ↓ for suggestions." : `The ${me.tier} tier cannot store a new or changed filter.`;
}
