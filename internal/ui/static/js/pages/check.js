// Check access: the service's answer for each action, with the assignments that decided it.

import { pageUrl } from "../url.js";
import { call, failedWith } from "../api.js";
import { debounce, h } from "../dom.js";
import { count, list, name } from "../format.js";
import { may } from "../me.js";
import { grantChips, grantFilters } from "../parts/grants.js";
import { icon } from "../parts/icons.js";
import { withNames } from "../parts/names.js";
import { emptyState, page } from "../parts/page.js";
import { querySubject, questionAndAnswer, scopeFields, subjectFields } from "../parts/question.js";
import { definedColumns, recordField } from "../parts/record-field.js";
import { ACTION_NAMES, ACTIONS, assignmentQuery, chip, filterText, principal, scopeName } from "../parts/rights.js";
import { table } from "../parts/table.js";

export function checkPage() {
  const whose = may.seeAssignments() ? "a subject and a scope" : "a scope";
  const scope = h("div.stack", null, scopeFields("Leave it empty to ask about the domain itself."));
  // The record is kept in the history entry, so that Back and Reload restore it without putting it in the URL.
  const record = recordField(history.state?.record);
  const recordDetails = h("details", { open: Boolean(history.state?.record) },
    h("summary", null, "For one record"), record.element);
  const loadColumns = async () => {
    const [domain, entity] = [...scope.querySelectorAll("input")].map((input) => input.value.trim());
    record.show(await definedColumns({ domain, entity }));
  };
  scope.addEventListener("input", debounce(loadColumns, 250));
  const columnsLoaded = loadColumns();
  return page(
    {
      title: "Check access",
      crumbs: ["Access"],
      lead: "Ask what a data service would ask, and see why the answer is what it is.",
    },
    questionAndAnswer({
      fields: [subjectFields(), scope, recordDetails],
      submit: "Check",
      prompt: emptyState({
        icon: "search",
        title: "Nothing checked yet",
        text: `Pick ${whose} to see the answer for every action.`,
      }),
      async answer(question, signal) {
        await columnsLoaded;
        signal.throwIfAborted();
        const row = recordDetails.open ? record.read() : undefined;
        if (recordDetails.isConnected) history.replaceState({ record: row && record.typed() }, "");
        return renderDecisions(question, row, signal);
      },
    }));
}

/** @param {Values} question @param {Record<string, unknown> | undefined} row @param {AbortSignal} signal */
async function renderDecisions(question, row, signal) {
  const { domain, entity } = question;
  const checks = ACTION_NAMES.map((action) => ({ domain, entity: entity || undefined, action, row }));
  const { answer: { results, revision }, title, caveat } = await querySubject(question,
    (subject) => call("POST", "/authorize/batch", { json: { subject, checks }, signal }));
  const decisions = results.map((decision, i) => ({ ...decision, action: checks[i].action }));
  return [
    h("div.card-head", null,
      h("h2", null, title, " on ", name(domain), entity && [" / ", name(entity)]),
      h("p.muted.small", null, `${row ? "For the given record, as" : "As"} of revision ${revision}`)),
    caveat,
    table("Decisions", [
      { title: "Action", cell: ({ action }) => h("strong.nowrap", null, ACTIONS[action].label) },
      { title: "Answer", cell: (decision) => verdict(decision, Boolean(row), Boolean(caveat)) },
      { title: "Why", cell: why },
    ], decisions),
    await decidingAssignments(decisions, signal),
  ];
}

/** @param {Decision} decision */
function why({ allowed, reason, rowFilterDsl, hiddenColumns = [], warnings = [] }) {
  return [
    h("p.reason", null, withNames(reason)),
    rowFilterDsl && filterText(rowFilterDsl),
    allowed && hiddenColumns.length > 0 && h("p.reason", null, `Hidden columns: ${list(hiddenColumns)}.`),
    warnings.map((warning) => h("p.warn.toned.small", null, warning)),
  ];
}

/** @param {Decision} decision @param {boolean} forOneRecord @param {boolean} isIncomplete */
function verdict({ allowed, rowFilterDsl }, forOneRecord, isIncomplete) {
  if (!allowed && isIncomplete) return chip("neutral", icon("info"), "No grant found");
  if (!allowed) return chip("bad", icon("close"), "Denied");
  return rowFilterDsl && !forOneRecord
    ? chip("warn", icon("filter"), "Some records")
    : chip("good", icon("check"), "Allowed");
}

/** @param {Decision[]} decisions @param {AbortSignal} signal */
async function decidingAssignments(decisions, signal) {
  const ids = [...new Set(decisions.flatMap((decision) => decision.assignments))];
  if (ids.length === 0 || !may.seeAssignments()) return null;
  const assignments = (await Promise.all(ids.map((id) => visibleAssignment(id, signal))))
    .filter((assignment) => assignment !== undefined);
  const unseen = ids.length - assignments.length;
  return h("section.subsection", null,
    h("div.card-head", null, h("h3", null, "The assignments that decided")),
    assignments.length > 0 && table("Deciding assignments", [
      {
        title: "Principal",
        cell: (assignment) => principal(assignment, pageUrl("permissions", assignmentQuery(assignment))),
      },
      { title: "Scope", cell: scopeName },
      { title: "Rights", cell: (assignment) => grantChips(assignment) },
      { title: "Row filter", cell: grantFilters },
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
