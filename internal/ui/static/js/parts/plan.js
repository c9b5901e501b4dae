// Every change goes through here: a dry run shows the plan, and Apply sends the same request for the same revision.
// Apply is strict and accepts only the warnings that are on the screen, so the service refuses any other.

import { call, failedWith, get, Problem } from "../api.js";
import { focusOn, h, setChildren } from "../dom.js";
import { count, list, sentence } from "../format.js";
import { me } from "../me.js";
import { button, submitButton } from "./buttons.js";
import { changeCounts, changesTable, changeSummary, changeTotal, MAX_CHANGES } from "./changes.js";
import { openDialog } from "./dialog.js";
import { checkbox, createRunner, messageField, onSubmit, valuesOf } from "./fields.js";
import { callout } from "./page.js";
import { distinct, messageList, problemCallout } from "./problem.js";
import { region } from "./region.js";

/**
 * @typedef {{dryRun?: boolean, strict?: boolean, accept?: string, maxChanges?: number, message?: string}} AttemptQuery
 * @typedef {import("../api.js").Options<AttemptQuery, never>} Attempt
 */

/**
 * @typedef {object} Proposal
 * @property {(attempt: Attempt) => Promise<Plan>} send
 * @property {(result: Plan) => void} onApplied
 * @property {(plan: Plan) => Content} [notice] is shown above the plan
 * @property {boolean} [replaces] it removes whatever it does not name, so a removal may be an oversight
 * @property {boolean} [recovery] the store is damaged, so even a dry run must accept a recovery
 * @property {boolean} [previewOnly]
 * @property {Node} [back] a button that leads back to the form
 * @property {Source} [source]
 */

const MANY_REMOVALS = 25;

const OUTCOMES = {
  stale: ["The permissions have changed since this plan was made.", "It was not applied."],
  pending: [
    "The answer was lost, and the change has not been made so far.",
    "Apply it again: it cannot be made twice.",
  ],
  unknown: ["The answer was lost, so the change may have been made.", "Plan again to see what is left to change."],
};

/**
 * Makes the dry run and renders its plan.
 * @param {Proposal} proposal @param {() => void} replan @param {AbortSignal} signal
 * @param {Fault[]} [overridden] errors that the user has seen, and wants to plan despite
 * @returns {Promise<Node>}
 */
export async function renderPlan(proposal, replan, signal, overridden = []) {
  const query = { dryRun: true, accept: acceptedCodes(proposal, overridden) };
  let plan;
  try {
    plan = await proposal.send({ query: { ...query, maxChanges: MAX_CHANGES }, signal });
  } catch (problem) {
    if (!isOverridable(problem)) throw problem;
    const next = region(() => renderPlan(proposal, replan, signal, [...overridden, ...problem.errors]));
    return setChildren(next.element, h("div.stack", null,
      problemCallout(problem, { source: proposal.source }),
      h("div.row", null, proposal.back, button("Show the plan anyway", next.load, { kind: "quiet" }))));
  }
  const readAll = () => proposal.send({ query, headers: onRevisionOf(plan), signal });
  const hasChanges = changeTotal(plan) > 0;
  const unexplained = overridden.filter(({ code }) => !plan.warnings.some((warning) => warning.code === code));
  const warnings = distinct([...unexplained, ...plan.warnings]);
  return h("div.stack.plan", null,
    proposal.notice?.(plan),
    h("div.row", null, h("h2", null, "Plan"), changeCounts(plan),
      !plan.recovery && h("span.muted.small", null, `against revision ${plan.revision}`)),
    warningsCallout(count(warnings.length, "warning"), warnings, proposal.source),
    plan.directoryNote && h("p.muted.small", null, sentence(plan.directoryNote)),
    hasChanges && changesTable(plan, readAll),
    hasChanges || plan.recovery
      ? applyForm(plan, warnings, proposal, replan)
      : [
        callout("good", h("p", null, "Nothing would change: the permissions are already like this.")),
        h("div.row", null, proposal.back),
      ]);
}

/**
 * Shows the plan of a change that needs no form. A change to one of its `options` makes a new plan.
 * @param {Proposal & {title: string, intro?: Content, options?: Content}} proposal
 */
export function openPlan({ title, intro, options, ...proposal }) {
  /** @param {Plan} result */
  function onApplied(result) {
    dialog.close();
    proposal.onApplied(result);
  }
  function replan() {
    plan.clear(); // The old plan's Apply button would send the new options.
    plan.load();
  }
  const plan = region((signal) => renderPlan({ ...proposal, onApplied }, replan, signal));
  const dialog = openDialog({ title, shape: "wide" },
    h("div.body.stack", null,
      intro && h("p.muted", null, intro), h("div", { onchange: replan }, options), plan.element));
  replan();
}

/** @param {unknown} problem @returns {problem is Problem} */
function isOverridable(problem) {
  return problem instanceof Problem && problem.accept.length > 0;
}

/** @param {Proposal} proposal @param {Fault[]} shown */
function acceptedCodes({ recovery }, shown) {
  return [...new Set([recovery && "recovery", ...shown.map(({ code }) => code)])].filter(Boolean).join();
}

/** @param {Plan} plan */
function onRevisionOf({ revision }) {
  return { "If-Match": `"${revision}"` };
}

/** @param {string} heading @param {Fault[]} warnings @param {Source} [source] */
function warningsCallout(heading, warnings, source) {
  return warnings.length > 0 && callout("warn", h("strong", null, heading), messageList(warnings, source));
}

/** @param {Plan} plan @param {Fault[]} warnings @param {Proposal} proposal @param {() => void} replan */
function applyForm(plan, warnings, proposal, replan) {
  if (proposal.previewOnly) {
    return callout("neutral", h("p", null, "You can preview this change. Applying it takes an administrator."));
  }
  let shown = warnings;
  let lostAnswer = false;
  const outcome = h("div.outcome");
  const confirmation = h("div.stack", null, confirmationCheckbox(plan, shown, proposal));
  const label = plan.recovery ? "Replace the damaged store" : `Apply ${count(changeTotal(plan), "change")}`;
  const submit = submitButton(label, confirmation.hasChildNodes() ? "danger" : "primary");
  const form = h("form.stack.apply", null,
    confirmation, outcome, h("div.row.end", null, messageField(), submit, proposal.back));
  const run = createRunner(form, outcome);

  /** The service may find a warning that the dry run did not. It needs a new confirmation. @param {Problem} refusal */
  function confirmAgain(refusal) {
    shown = distinct([...warnings, ...refusal.errors, ...refusal.warnings]);
    setChildren(confirmation,
      warningsCallout("Not applied, because of new warnings", shown.slice(warnings.length), proposal.source),
      confirmationCheckbox(plan, shown, proposal));
    focusOn(confirmation, "input");
  }

  async function apply() {
    const query = { message: valuesOf(form).message, strict: true, accept: acceptedCodes(proposal, shown) };
    try {
      proposal.onApplied(await proposal.send({ query: { ...query, maxChanges: 1 }, headers: onRevisionOf(plan) }));
    } catch (problem) {
      const isLost = failedWith(problem, "unreachable", "outcome_unknown", 502, 504);
      lostAnswer ||= isLost;
      if (isLost || failedWith(problem, 412)) reportOutcome(lostAnswer ? await findOutcome(plan) : "stale");
      else if (isOverridable(problem)) confirmAgain(problem);
      else throw problem;
    }
  }

  /** @param {"applied" | keyof typeof OUTCOMES} result */
  function reportOutcome(result) {
    if (result === "applied") return proposal.onApplied({ ...plan, revision: plan.revision + 1 });
    const [headline, advice] = OUTCOMES[result];
    focusOn(setChildren(outcome, callout("warn",
      h("p", null, h("strong", null, headline), " ", advice),
      result !== "pending" && h("div.row", null, button("Plan again", replan)))), "button");
  }

  onSubmit(form, () => run(apply));
  return form;
}

/**
 * Its label names everything that it confirms.
 * @param {Plan} plan @param {Fault[]} warnings @param {Proposal} proposal
 */
function confirmationCheckbox({ recovery, removed, changed, unchanged }, warnings, { replaces }) {
  const removesMany = replaces && (removed >= MANY_REMOVALS || removed > changed + unchanged);
  const statements = [
    warnings.length > 0 && `have read the ${warnings.length > 1 ? count(warnings.length, "warning") : "warning"}`,
    removesMany && `want to remove ${count(removed, "assignment")}`,
    recovery && "understand that this replaces the whole store",
  ].filter((statement) => typeof statement === "string");
  return statements.length > 0 && checkbox(`I ${list(statements)}.`, { required: true });
}

/**
 * Finds out whether a change whose answer was lost has been made. If-Match lets it be only the next revision.
 * @param {Plan} plan @returns {Promise<"applied" | keyof typeof OUTCOMES>}
 */
async function findOutcome(plan) {
  if (plan.recovery) return "unknown"; // A damaged store has no reliable next number.
  try {
    if ((await get("/me")).revision === plan.revision) return "pending";
    const next = await call("GET", "/revisions/{n}", { id: plan.revision + 1, query: { maxChanges: 1 } });
    if (next.actor.id !== me.id) return "stale";
    return changeSummary(next) === changeSummary(plan) ? "applied" : "unknown";
  } catch {
    return "unknown";
  }
}
