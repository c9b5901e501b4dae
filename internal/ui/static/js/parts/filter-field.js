// The row filter editor, with completion. The service validates the filter and a sample record as they are typed.

import { Problem, call } from "../api.js";
import { debounce, setChildren, h, latestSignal } from "../dom.js";
import { list, sentence } from "../format.js";
import { me } from "../me.js";
import { field } from "./fields.js";
import { columnText, completions, wordAtCaret } from "./filter-completion.js";
import { accountOf } from "./names.js";
import { excerpt } from "./problem.js";
import { subjectOf } from "./question.js";
import { definedColumns, recordField } from "./record-field.js";
import { withCompletion } from "./suggest.js";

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

/**
 * @param {string} stored
 * @param {() => {scope: Scope, who?: Principal}} context what the filter is for, and whom to try it as
 */
export function filterField(stored, context) {
  const input = h("textarea.control.code", {
    rows: 2, spellcheck: "false", autocapitalize: "off", readonly: !me.rowFilters && !stored,
  }, stored);
  const [feedback, sampleResult] = [h("div", { "aria-live": "polite" }), h("div", { role: "status" })];
  const sample = recordField();
  const nextSignal = latestSignal();
  let cached = { scope: "", columns: definedColumns({ domain: "" }) };

  function columns() {
    const { scope } = context();
    const key = JSON.stringify(scope);
    if (cached.scope !== key) cached = { scope: key, columns: definedColumns(scope) };
    return cached.columns;
  }

  async function validate() {
    const signal = nextSignal();
    const text = input.value;
    const defined = await columns();
    if (signal.aborted) return;
    const used = defined.filter((column) => text.toLowerCase().includes(columnText(column.name).toLowerCase()));
    sample.show(used.length > 0 ? used : defined);

    const { scope, who } = context();
    const row = sampleDetails.open ? sample.read({ mayBeEmpty: true }) : undefined;
    const subject = row && await sampleSubject(who);
    const json = { rowFilterDsl: text, ...(defined.length > 0 && scope), ...(row && { row, subject }) };
    // Saving validates again, so it does no harm if this request fails.
    const answer = text.trim() === ""
      ? null
      : await call("POST", "/filters/validate", { json, signal }).catch((/** @type {Problem} */ problem) => problem);
    if (signal.aborted) return;
    const validation = answer instanceof Problem ? null : answer;
    input.setAttribute("aria-invalid", String(Boolean(validation?.error)));
    setChildren(feedback, validation ? renderValidation(validation, text) : help());
    setChildren(sampleResult, sample.error() ||
      (answer instanceof Problem ? sentence(answer.message) : answer && renderSampleResult(answer, text, subject)));
  }

  const editor = withCompletion(input, {
    span: () => wordAtCaret(input),
    suggest: async (typed) => (input.readOnly
      ? []
      : completions(input.value.slice(0, wordAtCaret(input).start), typed, await columns()).map((text) => ({ text }))),
    continues: true,
  });
  const validateSoon = debounce(validate, 250);
  const sampleDetails = h("details.small", { ontoggle: validate },
    h("summary", null, "Try it on a sample record"), h("div.stack.tight", null, sample.element, sampleResult));
  const element = h("div.stack.tight", { oninput: validateSoon },
    field("Row filter", editor, { optional: true, hint: setChildren(feedback, help()) }),
    h("details.small", null, h("summary", null, "How to write a filter"),
      h("dl.facts.reference", null,
        REFERENCE.map(([example, meaning]) => [h("dt", null, h("code", null, example)), h("dd", null, meaning)]))),
    sampleDetails);
  if (stored) validateSoon();
  // A text area rewrites line ends, so an untouched filter is sent back as it was stored.
  return {
    element,
    input,
    revalidate: validateSoon,
    read: () => (input.value === stored.replace(/\r\n?/g, "\n") ? stored : input.value.trim()),
  };
}

/** @param {FilterVerdict} validation @param {string} text */
function renderValidation({ error, warnings = [] }, text) {
  if (error) return h("div.bad.toned", null, withPosition(error), excerpt(text.replace(/\s/g, " "), error.column));
  return warnings.length > 0
    ? warnings.map((warning) => h("p.warn.toned", null, withPosition(warning)))
    : h("span.good.toned", null, "The filter is valid.");
}

/**
 * A user whom the directory knows is looked up, so that every @user variable has its value.
 * @param {Principal} [who] @returns {Promise<Subject | undefined>}
 */
async function sampleSubject(who) {
  const subject = who && subjectOf({ type: who.principalType, who: who.principal });
  const account = who?.principalType === "user" && await accountOf(who);
  return account && !account.remembered ? { ...subject, lookup: true } : subject;
}

/**
 * The @user variables of a filter that a subject gives no value for.
 * @param {string} text @param {Subject} [subject]
 */
function unknownVariables(text, subject) {
  if (!subject || subject.lookup || subject.apiKey) return [];
  return Object.entries({ "@user.name": subject.name, "@user.id": subject.id, "@user.groups": subject.groups?.length })
    .filter(([variable, value]) => !value && text.toLowerCase().includes(variable)).map(([variable]) => variable);
}

/** @param {FilterVerdict} validation @param {string} text @param {Subject} [subject] */
function renderSampleResult({ passes }, text, subject) {
  if (passes == null) return null;
  const triedAs = subject ? subject.name ?? subject.id ?? subject.apiKey ?? "a member of this group alone" : "you";
  const unknown = unknownVariables(text, subject);
  if (unknown.length > 0) {
    return h("strong.warn.toned", null,
      `There is no answer without ${list(unknown)}, which is not known for ${triedAs}.`);
  }
  const who = /@user\./i.test(text) ? `, tried as ${triedAs}` : "";
  return h(passes ? "strong.good.toned" : "strong.bad.toned", null,
    `This record ${passes ? "passes" : "does not pass"}${who}.`);
}

/** @param {Fault} error */
function withPosition({ column, message }) {
  return column ? `Character ${column}: ${message}` : sentence(message);
}

function help() {
  return me.rowFilters
    ? "Limits the actions to matching records. Press ↓ for suggestions."
    : `The ${me.tier} tier cannot store a new or changed filter.`;
}
