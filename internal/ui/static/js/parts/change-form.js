// Dialogs that change assignments. Each sends one change set, and shows the service's plan before anything is saved.

import { call } from "../api.js";
import { setChildren, focusOn, h, latestSignal } from "../dom.js";
import { refreshMe } from "../me.js";
import { button, submitButton } from "./buttons.js";
import { changeSummary } from "./changes.js";
import { openForm } from "./dialog.js";
import { onSubmit } from "./fields.js";
import { toast } from "./page.js";
import { renderPlan } from "./plan.js";

/** @param {ChangeSet} json @param {() => void} onSaved @returns {import("./plan.js").Proposal} */
export function changeProposal(json, onSaved) {
  return {
    send: (attempt) => call("POST", "/permissions/changes", { ...attempt, json }),
    onApplied(result) {
      toast(`Saved as revision ${result.revision}: ${changeSummary(result) || "definitions changed"}.`);
      onSaved();
      refreshMe();
    },
  };
}

/**
 * A form whose second step is the plan. A refused dry run stays on the first, beside what was typed.
 * @param {object} options
 * @param {string} options.title
 * @param {Content} options.body
 * @param {() => ChangeSet | Promise<ChangeSet>} options.changes
 * @param {Node} [options.notice] is shown above the plan
 * @param {() => void} options.onSaved
 * @param {boolean} [options.wide]
 */
export function openChangeForm({ title, body, changes, notice, onSaved, wide }) {
  const { dialog, form, run } = openForm({
    title, shape: wide ? "wide" : undefined, body, buttons: submitButton("Review"),
  });
  const review = dialog.appendChild(h("div.body.stack", { hidden: true, tabindex: -1 }));
  const nextSignal = latestSignal();

  /** @param {Content} plan none leads back to the form */
  function show(plan) {
    setChildren(review, plan && [notice, plan]);
    [form.hidden, review.hidden] = [Boolean(plan), !plan];
    dialog.classList.toggle("wide", Boolean(wide || plan));
    if (plan) review.focus();
    else focusOn(form, "[type=submit]");
  }

  function plan() {
    show(null);
    return run(async () => {
      const proposal = changeProposal(await changes(), () => {
        dialog.close();
        onSaved();
      });
      // What is typed during a slow dry run would not be in its plan.
      const signal = nextSignal();
      const rendered = await renderPlan({ ...proposal, back: button("Back", () => show(null)) },
        plan, signal).catch((problem) => {
        if (!signal.aborted) throw problem;
      });
      if (rendered) show(rendered);
    });
  }

  form.addEventListener("input", nextSignal);
  onSubmit(form, plan);
}
