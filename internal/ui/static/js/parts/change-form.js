// Dialogs that change assignments or definitions. Each shows the service's plan before anything is saved.

import { call } from "../api.js";
import { setChildren, focusOn, h, latestSignal } from "../dom.js";
import { refreshMe } from "../me.js";
import { button, submitButton } from "./buttons.js";
import { changeSummary } from "./changes.js";
import { openForm } from "./dialog.js";
import { onSubmit } from "./fields.js";
import { callout, toast } from "./page.js";
import { renderPlan } from "./plan.js";

/** @import { Proposal } from "./plan.js" */

/** @param {ChangeSet} json @returns {Proposal["send"]} */
export function changeSetRequest(json) {
  return (attempt) => call("POST", "/permissions/changes", { ...attempt, json });
}

/** @param {() => void} onSaved @returns {Proposal["onApplied"]} */
export function reportSaved(onSaved) {
  return (result) => {
    onSaved();
    toast(`Saved as revision ${result.revision}: ${changeSummary(result)}.`);
    refreshMe();
  };
}

/**
 * For a plan that does not start from what the form was opened with.
 * @param {string} noun @param {{before: unknown}} change
 */
export function conflictNotice(noun, { before }) {
  return callout("warn", h("p", null,
    h("strong", null, `Someone else ${before ? "changed" : "removed"} this ${noun} meanwhile. `),
    "Applying this plan puts your version in place of theirs."));
}

/**
 * A form whose second step is the plan. A refused dry run stays on the first, beside what was typed.
 * @param {object} options
 * @param {string} options.title
 * @param {Content} options.body
 * @param {() => Proposal["send"]} options.request reads the form
 * @param {Proposal["notice"]} [options.notice]
 * @param {() => void} options.onSaved
 * @param {boolean} [options.wide]
 */
export function openChangeForm({ title, body, request, notice, onSaved, wide }) {
  const { dialog, form, run } = openForm({
    title, shape: wide ? "wide" : undefined, body, buttons: submitButton("Review"),
  });
  const review = dialog.appendChild(h("div.body.stack", { hidden: true, tabindex: -1 }));
  const nextSignal = latestSignal();

  /** @param {Content} plan none leads back to the form */
  function show(plan) {
    setChildren(review, plan);
    [form.hidden, review.hidden] = [Boolean(plan), !plan];
    dialog.classList.toggle("wide", Boolean(wide || plan));
    if (plan) review.focus();
    else focusOn(form, "[type=submit]");
  }

  function plan() {
    show(null);
    return run(async () => {
      const onApplied = reportSaved(() => {
        dialog.close();
        onSaved();
      });
      const proposal = { send: request(), notice, onApplied, back: button("Back", () => show(null)) };
      // What is typed during a slow dry run would not be in its plan.
      const signal = nextSignal();
      const rendered = await renderPlan(proposal, plan, signal).catch((problem) => {
        if (!signal.aborted) throw problem;
      });
      if (rendered) show(rendered);
    });
  }

  form.addEventListener("input", nextSignal);
  onSubmit(form, plan);
}
