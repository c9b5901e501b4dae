// The row filter field, which has the service's own parser look at the text while it is typed.

import { call } from "../api.js";
import { debounce, fill, h, newestOnly } from "../dom.js";
import { sentence } from "../format.js";
import { me } from "../me.js";
import { field } from "./fields.js";
import { excerpt } from "./problem.js";

/** @param {string | null} [stored] */
export function filterField(stored) {
  const input = h("textarea.control.code", { name: "rowFilterDsl", rows: 2, spellcheck: "false", autocapitalize: "off", placeholder: "[Country] = 'SK'" }, stored);
  const verdict = h("div.verdict", { "aria-live": "polite" });
  const nextSignal = newestOnly();

  /** @param {Content} content */
  function show(content, invalid = false) {
    input.setAttribute("aria-invalid", String(invalid));
    fill(verdict, content);
    if (invalid) verdict.scrollIntoView({ block: "nearest" });
  }

  async function validate() {
    const signal = nextSignal();
    const text = input.value;
    if (text.trim() === "") return show(help());
    // Saving validates again, so a failed look costs only the early word.
    const answer = await call("POST", "/filters/validate", { json: { rowFilterDsl: text }, signal }).catch(() => null);
    if (signal.aborted) return;
    if (!answer) show(help());
    else if (!answer.error) show(h("span.good.toned", null, "The filter is valid."));
    else show(h("div.bad.toned", null, place(answer.error), excerpt(text.replace(/\s/g, " "), answer.error.column)), true);
  }

  input.addEventListener("input", debounce(validate, 250));
  input.readOnly = !me.rowFilters && !stored;
  show(help());
  return field("Row filter", input, { optional: true, hint: verdict });
}

/** @param {Fault} fault */
function place({ column, message }) {
  return column ? `Character ${column}: ${message}` : sentence(message);
}

function help() {
  if (!me.rowFilters) return `The ${me.tier} tier cannot store a new or changed filter.`;
  return ["Limits the actions to matching records, as in ", h("code", null, "[Owner] = @user.name"), "."];
}
