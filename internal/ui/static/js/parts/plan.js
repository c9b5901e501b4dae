// A dry run of a change, and then that very change: the same request, on the same revision.

import { failedWith } from "../api.js";
import { setChildren, focusOn, h } from "../dom.js";
import { count, sentence } from "../format.js";
import { button, submitButton } from "./buttons.js";
import { changeCounts, changesTable, changeTotal, MAX_CHANGES } from "./changes.js";
import { openDialog } from "./dialog.js";
import { messageField, onSubmit, createRunner, checkbox, valuesOf } from "./fields.js";
import { callout } from "./page.js";
import { distinct, messageList } from "./problem.js";
import { region } from "./region.js";
import { scopeName } from "./rights.js";

/**
 * @typedef {import("../api.js").Options<{dryRun?: boolean, force?: boolean, maxChanges?: number, message?: string},
 *   never>} Attempt
 */

/**
 * @typedef {object} Proposal
 * @property {(attempt: Attempt) => Promise<Plan>} send
 * @property {(result: Plan) => void} onApplied
 * @property {boolean} [replaces] it removes whatever it does not name, so a removal may be an oversight
 * @property {boolean} [recovery] the store is damaged, and even a dry run must be forced
 * @property {boolean} [previewOnly]
 * @property {Node} [back] a button that leads back to the form
 * @property {Source} [source]
 */

const MANY_REMOVALS = 25;

/**
 * Makes the dry run and draws its plan.
 * @param {Proposal} proposal @param {() => void} replan @param {AbortSignal} signal
 */
export async function renderPlan(proposal, replan, signal) {
  const query = { dryRun: true, force: proposal.recovery };
  const plan = await proposal.send({ query: { ...query, maxChanges: MAX_CHANGES }, signal });
  const readAll = () => proposal.send({ query, headers: onRevisionOf(plan), signal });
  const changes = changeTotal(plan) > 0;
  const definitions = plan.definitions ?? [];
  const warnings = distinct(plan.warnings);
  return h("div.stack.plan", null,
    h("div.row", null, h("h2", null, "Plan"), changeCounts(plan),
      !plan.recovery && h("span.muted.small", null, `against revision ${plan.revision}`),
      plan.changes.some((change) => change.loses?.length) &&
        h("strong.bad.toned.small", null, "This takes rights away.")),
    warnings.length > 0 && callout("warn",
      h("strong", null, count(warnings.length, "warning")), messageList(warnings, proposal.source)),
    plan.directoryNote && h("p.muted.small", null, sentence(plan.directoryNote)),
    changes && changesTable(plan, readAll),
    definitions.map((definition) =>
      h("p", null, "The definition of ", scopeName(definition), ` is ${definition.kind}.`)),
    changes || definitions.length > 0 || plan.recovery
      ? applyForm(plan, proposal, replan)
      : [
        callout("good", h("p", null, "Nothing would change: the permissions are already like this.")),
        h("div.row", null, proposal.back),
      ]);
}

/** Shows the plan of a change that needs no form. @param {Proposal & {title: string, intro?: Content}} proposal */
export function openPlan({ title, intro, ...proposal }) {
  /** @param {Plan} result */
  function onApplied(result) {
    dialog.close();
    proposal.onApplied(result);
  }
  const replan = () => void plan.load();
  const plan = region((signal) => renderPlan({ ...proposal, onApplied }, replan, signal));
  const dialog = openDialog({ title, shape: "wide" },
    h("div.body.stack", null, intro && h("p.muted", null, intro), plan.element));
  replan();
}

/** @param {Plan} plan */
function onRevisionOf({ revision }) {
  return { "If-Match": `"${revision}"` };
}

/** @param {Plan} plan @param {Proposal} proposal @param {() => void} replan */
function applyForm(plan, { send, replaces, recovery, previewOnly, back, onApplied }, replan) {
  if (previewOnly) return callout("neutral",
    h("p", null, "You can preview this change. Applying it takes an administrator."));
  const outcome = h("div.outcome");
  const consent = h("div.stack.tight", null,
    (plan.needsForce || plan.recovery) ? forceTick(plan) : replaces && removalTick(plan));
  const label = plan.recovery
    ? "Replace the damaged store"
    : `Apply ${count(changeTotal(plan) + (plan.definitions?.length ?? 0), "change")}`;
  const form = h("form.stack.apply", null, consent, outcome,
    h("div.row.end", null, messageField(), submitButton(label, consent.hasChildNodes() ? "danger" : "primary"), back));
  const run = createRunner(form, outcome);

  async function apply() {
    const { message, force } = valuesOf(form);
    try {
      onApplied(await send({
        query: { message, force: Boolean(force || recovery), maxChanges: 1 },
        headers: onRevisionOf(plan),
      }));
    } catch (problem) {
      if (failedWith(problem, 412)) focusOn(setChildren(outcome, stalePlan(replan)), "button");
      else if (failedWith(problem, "lock_out", "empty_import")) setChildren(consent,
        callout("warn", h("p", null, sentence(problem.message)), forceTick(plan)));
      else throw problem;
    }
  }

  onSubmit(form, () => run(apply));
  return form;
}

/** @param {Plan} plan */
function forceTick({ recovery }) {
  const label = recovery
    ? "I understand that this replaces every assignment, and revokes the API keys that cannot be vouched for."
    : "I have read the warning and want to apply this anyway.";
  return checkbox(label, { name: "force", required: true });
}

/** This tick forces nothing: it only makes sure that the number has been seen. @param {Plan} plan */
function removalTick({ removed, changed, unchanged, warnings }) {
  const much = removed >= MANY_REMOVALS || removed > changed + unchanged || (removed > 0 && warnings.length > 0);
  return much && checkbox(`I want to remove ${count(removed, "assignment")}.`, { required: true });
}

/** @param {() => void} replan */
function stalePlan(replan) {
  return callout("warn",
    h("p", null, h("strong", null, "The permissions have changed since this plan was made. "), "It was not applied."),
    h("div.row", null, button("Plan again", replan)));
}
