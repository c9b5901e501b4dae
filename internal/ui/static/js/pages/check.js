// Check access: the service's answer for each action, with the assignments that decided it.

import { address } from "../address.js";
import { call, failedWith } from "../api.js";
import { h } from "../dom.js";
import { count, name } from "../format.js";
import { may } from "../me.js";
import { icon } from "../parts/icons.js";
import { emptyState, page } from "../parts/page.js";
import { questionAndAnswer, scopeFields, subjectCaveat, subjectFields, subjectName, subjectOf } from "../parts/question.js";
import { ACTIONS, ACTION_NAMES, actionChips, chip, filterText, principal, assignmentQuery, scopeName } from "../parts/rights.js";
import { table } from "../parts/table.js";

export function checkPage() {
  const whose = may.seeAssignments() ? "a subject and a scope" : "a scope";
  return page(
    { title: "Check access", crumbs: ["Access"], lead: "Ask what a data service would ask, and see why the answer is what it is." },
    questionAndAnswer({
      fields: [subjectFields(), scopeFields()],
      submit: "Check",
      prompt: emptyState({ icon: "search", title: "Nothing checked yet", text: `Pick ${whose} to see the answer for every action.` }),
      answer: drawDecisions,
    }));
}

/** @param {Values} question @param {AbortSignal} signal */
async function drawDecisions(question, signal) {
  const { domain, entity } = question;
  const checks = ACTION_NAMES.map((action) => ({ domain, entity: entity || undefined, action }));
  const { results, revision } = await call("POST", "/authorize/batch", { json: { subject: subjectOf(question), checks }, signal });
  const decisions = results.map((decision, i) => ({ ...decision, action: checks[i].action }));
  return [
    h("div.card-head", null,
      h("h2", null, subjectName(question), " on ", name(domain), entity && [" / ", name(entity)]),
      h("p.muted.small", null, `As of revision ${revision}${subjectCaveat(question)}`)),
    table("Decisions", [
      { title: "Action", cell: ({ action }) => h("strong.whole", null, ACTIONS[action].label) },
      { title: "Answer", cell: verdict },
      { title: "Why", cell: ({ reason, rowFilterDsl }) => [h("p.reason", null, reason), rowFilterDsl && filterText(rowFilterDsl)] },
    ], decisions),
    await decidingAssignments(decisions, signal),
  ];
}

/** @param {Decision} decision */
function verdict({ allowed, rowFilterDsl }) {
  if (!allowed) return chip("bad", icon("close"), "Denied");
  return rowFilterDsl ? chip("warn", icon("filter"), "Some records") : chip("good", icon("check"), "Allowed");
}

/** @param {Decision[]} decisions @param {AbortSignal} signal */
async function decidingAssignments(decisions, signal) {
  const ids = [...new Set(decisions.flatMap((decision) => decision.assignments))];
  if (ids.length === 0 || !may.seeAssignments()) return null;
  const assignments = (await Promise.all(ids.map((id) => visibleAssignment(id, signal)))).filter((assignment) => assignment !== undefined);
  const unseen = ids.length - assignments.length;
  return h("section.annex", null,
    h("div.card-head", null, h("h3", null, "The assignments that decided")),
    assignments.length > 0 && table("Deciding assignments", [
      { title: "Principal", cell: (assignment) => principal(assignment, address("permissions", assignmentQuery(assignment))) },
      { title: "Scope", cell: scopeName },
      { title: "Rights", cell: (assignment) => actionChips(assignment.actions, assignment.impliedActions) },
      { title: "Row filter", cell: (assignment) => filterText(assignment.rowFilterDsl) },
    ], assignments),
    unseen > 0 && h("p.card-foot", null, `Not shown: ${count(unseen, "assignment")} that you do not administer.`));
}

/** @param {string} id @param {AbortSignal} signal */
function visibleAssignment(id, signal) {
  return call("GET", "/permissions/{id}", { id, signal }).catch((problem) => {
    if (failedWith(problem, 403, 404)) return undefined;
    throw problem;
  });
}
