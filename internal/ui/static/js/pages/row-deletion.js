// Deletes one assignment, after showing it and what follows from its removal.

import { call, failedWith } from "../api.js";
import { fill, h } from "../dom.js";
import { name, sentence } from "../format.js";
import { refreshMe } from "../me.js";
import { button, submitButton } from "../parts/buttons.js";
import { openForm } from "../parts/dialog.js";
import { messageField, onSubmit, valuesOf } from "../parts/fields.js";
import { callout, toast } from "../parts/page.js";
import { findRow } from "./row-editor.js";
import { rowFacts } from "./row-form.js";

/** @param {Assignment} shownRow @param {() => void} onDeleted */
export function openRowDeletion(shownRow, onDeleted) {
  let row = shownRow;
  const details = h("div.stack", null, consequences(row));
  const { dialog, form, outcome, run } = openForm({
    title: "Delete this assignment?",
    body: [details, messageField()],
    buttons: [submitButton("Delete", "danger")],
  });

  /** @param {boolean} force */
  async function remove(force) {
    try {
      await call("DELETE", "/permissions/{id}", { id: row.id, query: { force, message: valuesOf(form).message }, headers: { "If-Match": row.etag ?? "" } });
      finish("Deleted the assignment for ", name(row.principal), ".");
    } catch (problem) {
      if (failedWith(problem, "lock_out")) offerForce(problem);
      else if (failedWith(problem, 412, 404)) await showCurrent();
      else throw problem;
    }
  }

  /** @param {Error} problem */
  function offerForce(problem) {
    fill(outcome, callout("warn", h("p", null, sentence(problem.message)), h("div.row", null, button("Delete anyway", () => run(() => remove(true))))));
  }

  async function showCurrent() {
    const current = await findRow(row);
    if (!current) return finish("That assignment is no longer there.");
    row = current;
    fill(details, consequences(row));
    fill(outcome, callout("warn", h("p", null, h("strong", null, "Someone else changed this assignment meanwhile. "), "It was not deleted, and is shown above as it is now.")));
    onDeleted();
  }

  /** @param {...Content} news */
  function finish(...news) {
    dialog.close();
    toast(news);
    onDeleted();
    refreshMe();
  }

  onSubmit(form, () => run(() => remove(false)));
}

/** @param {Assignment} row */
function consequences(row) {
  return [
    rowFacts(row),
    row.overridesDomain && callout("warn", h("p", null, "The principal's assignment for the whole domain will count on this entity again, which may give it more access than it has now.")),
  ];
}
