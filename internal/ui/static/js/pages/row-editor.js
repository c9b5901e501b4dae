// Adds or edits one assignment. It never overwrites a version that the person has not been shown.

import { call, failedWith, get } from "../api.js";
import { fill, focusOn, h } from "../dom.js";
import { name, sentence } from "../format.js";
import { refreshMe } from "../me.js";
import { button, submitButton } from "../parts/buttons.js";
import { openForm } from "../parts/dialog.js";
import { messageField, onSubmit, valuesOf } from "../parts/fields.js";
import { filterField } from "../parts/filter-field.js";
import { callout, facts, toast } from "../parts/page.js";
import { principalTypeOf, assignmentQuery } from "../parts/rights.js";
import { actionFields, grantFacts, identityFacts, identityFields, meaning } from "./row-form.js";

/** @import { Draft, Start } from "./row-form.js" */
/** @typedef {{replaces?: Assignment, force?: boolean, stayOpen: boolean}} Attempt */

/** @param {{stored?: Assignment, start?: Start, onSaved: () => void}} options `stored` to edit; `start` fills in a new row */
export function openRowEditor({ stored, start = {}, onSaved }) {
  const initial = stored ?? start;
  const filter = filterField(initial.rowFilterDsl);
  const summary = h("p.meaning");
  const another = !stored && h("button.button", { type: "submit" }, "Save and add another");
  const { dialog, form, outcome, run } = openForm({
    title: stored ? "Edit assignment" : "Add assignment",
    shape: "panel",
    body: [stored ? facts(...identityFacts(stored)) : identityFields(start), actionFields(initial.actions ?? []), filter, messageField()],
    summary,
    buttons: [submitButton("Save"), another],
  });

  function adapt() {
    const row = readRow(form, stored);
    const firstAction = control(form, "actions");
    // A filter that was typed stays in view, and stops the save: dropping it unseen would widen the grant.
    filter.hidden = row.entity === null && !row.rowFilterDsl;
    control(form, "rowFilterDsl").setCustomValidity(row.entity === null && row.rowFilterDsl ? "A row filter needs one entity. Name one, or remove the filter." : "");
    firstAction.setCustomValidity(row.entity === null && row.actions.length === 0 ? "Tick at least one action." : "");
    fill(summary, meaning(row, stored));
  }

  /** @param {Attempt} attempt */
  async function save(attempt) {
    const row = readRow(form, stored);
    /** @param {string} label @param {Partial<Attempt>} changes */
    const offer = (label, changes) => h("div.row", null, button(label, () => form.reportValidity() && run(() => save({ ...attempt, ...changes }))));
    try {
      await write(row, attempt);
    } catch (problem) {
      if (failedWith(problem, "lock_out")) return fill(outcome, callout("warn", h("p", null, sentence(problem.message)), offer("Save anyway", { force: true })));
      if (!failedWith(problem, 412, 404)) throw problem;
      const current = await findRow(row);
      onSaved();
      return fill(outcome, conflict(current, attempt.replaces, offer(current ? "Replace it with mine" : "Add it again", { replaces: current })));
    }
    finish(row, attempt.stayOpen);
  }

  /** @param {Draft} row @param {boolean} stayOpen */
  function finish(row, stayOpen) {
    const saved = ["Saved the assignment for ", name(row.principal), "."];
    if (stayOpen) {
      control(form, "principal").value = "";
      focusOn(form, "[name=principal]");
      adapt();
      fill(outcome, callout("good", h("p", { role: "status" }, saved)));
    } else {
      dialog.close();
      toast(saved);
    }
    onSaved();
    refreshMe();
  }

  form.addEventListener("input", (event) => {
    // An offer to replace or to force was made about one row, and must not carry over to another.
    if (!["actions", "rowFilterDsl", "message"].includes(/** @type {HTMLInputElement} */ (event.target).name)) fill(outcome);
    adapt();
  });
  onSubmit(form, (submitter) => run(() => save({ replaces: stored, stayOpen: submitter === another })));
  adapt();
}

/** @param {HTMLFormElement} form @param {string} name */
function control(form, name) {
  return /** @type {HTMLInputElement} */ (form.querySelector(`[name=${name}]`));
}

/** @param {HTMLFormElement} form @param {Assignment} [stored] @returns {Draft} */
function readRow(form, stored) {
  const values = valuesOf(form);
  const { principalType, principal, domain, entity = null } = stored ?? values;
  const actions = /** @type {Action[]} */ (new FormData(form).getAll("actions"));
  // A text area rewrites line ends, so an untouched filter is sent back as it was stored.
  const untouched = stored && control(form, "rowFilterDsl").value === stored.rowFilterDsl?.replace(/\r\n?/g, "\n");
  const rowFilterDsl = untouched ? stored.rowFilterDsl : values.rowFilterDsl || null;
  return { principalType: principalTypeOf(principalType), principal, domain, entity: entity === "*" ? null : entity, actions, rowFilterDsl, message: values.message };
}

/** @param {Draft} assignment @param {Attempt} attempt */
function write({ rowFilterDsl, ...draft }, { replaces, force }) {
  const json = { ...draft, rowFilterDsl: rowFilterDsl ?? undefined, dropFilter: !rowFilterDsl };
  const query = { force };
  return replaces
    ? call("PUT", "/permissions/{id}", { id: replaces.id, json, query, headers: { "If-Match": replaces.etag ?? "" } })
    : call("POST", "/permissions", { json, query, headers: { "If-None-Match": "*" } });
}

/** The row now stored for the same principal and scope, if there is one. @param {Principal & Scope} row */
export async function findRow(row) {
  // The service may have taken a "user" for an API key, so of the type only "group or not" is compared.
  const { items } = await get("/permissions", { ...assignmentQuery(row), principalType: "" });
  const alike = items.filter((item) => (item.principalType === "group") === (row.principalType === "group"));
  return alike.find((item) => item.principalType === row.principalType) ?? alike[0];
}

/** @param {Assignment | undefined} current @param {Assignment | undefined} expected @param {Content} offer */
function conflict(current, expected, offer) {
  let headline = "This principal already has an assignment for this scope.";
  if (expected) headline = `Someone else ${current ? "changed" : "deleted"} this assignment meanwhile.`;
  return callout("warn",
    h("p", null, h("strong", null, headline), " Nothing was saved, and what you typed is kept.", current && " It now reads:"),
    current && facts(...grantFacts(current)),
    offer);
}
