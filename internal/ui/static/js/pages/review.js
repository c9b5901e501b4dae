// Access review: who holds rights in a scope, and all that one subject can do.

import { address } from "../address.js";
import { call, get } from "../api.js";
import { h } from "../dom.js";
import { count, name } from "../format.js";
import { emptyState, page } from "../parts/page.js";
import { questionAndAnswer, scopeFields, subjectFields, subjectName, subjectOf } from "../parts/question.js";
import { rightsTable } from "../parts/rights-table.js";
import { actionChips, filtersByAction, principal, assignmentQuery } from "../parts/rights.js";
import { pagedTable } from "../parts/table.js";

export function scopeReviewPage() {
  return reviewPage("review", {
    fields: scopeFields(),
    prompt: emptyState({ icon: "group", title: "Who has access?", text: "Pick a domain or an entity to list everyone who holds rights there." }),
    answer: drawHolders,
  });
}

export function subjectReviewPage() {
  return reviewPage("review/subject", {
    fields: subjectFields(),
    prompt: emptyState({ icon: "user", title: "What can they do?", text: "Pick a user, a group or an API key to list its rights in every scope." }),
    answer: drawRights,
  });
}

/** @param {string} current @param {Omit<Parameters<typeof questionAndAnswer>[0], "submit">} question */
function reviewPage(current, question) {
  /** @param {string} path @param {string} label */
  const tab = (path, label) => h("a", { href: address(path), "aria-current": path === current && "page" }, label);
  return page(
    { title: "Access review", crumbs: ["System"], lead: "Effective rights, once domain assignments, entity assignments and implied actions are put together." },
    h("nav.tabs", { "aria-label": "Kind of review" }, tab("review", "By scope"), tab("review/subject", "By subject")),
    questionAndAnswer({ ...question, submit: "Review" }));
}

/** @param {{items: Right[], note: string, revision: number}} access @param {Content} title @param {string} noun @param {Content} content */
function report({ items, note, revision }, title, noun, content) {
  return [
    h("div.card-head", null, h("h2", null, title), h("p.muted.small", null, `${count(items.length, noun)}, as of revision ${revision}`)),
    content,
    note && h("p.card-foot", null, note),
  ];
}

/** @type {Column<Holder>[]} */
const HOLDER_COLUMNS = [
  { title: "Principal", cell: (holder) => principal(holder, address("review/subject", { type: holder.principalType, who: holder.principal })) },
  { title: "Effective rights", cell: (holder) => actionChips(holder.actions) },
  { title: "Row filter", cell: filtersByAction },
  { title: "Through", cell: (holder) => h("a.whole", { href: address("permissions", assignmentQuery(holder)) }, holder.entity === null ? "The domain" : "The entity") },
];

/** @param {Values} question @param {AbortSignal} signal */
async function drawHolders({ domain, entity }, signal) {
  const access = await get("/access", { domain, entity }, signal);
  return report(access, [name(domain), entity && [" / ", name(entity)]], "principal", [
    access.items.length > 0
      ? pagedTable("Principals with access", HOLDER_COLUMNS, access.items)
      : emptyState({ icon: "lock", title: "Nobody holds rights here", text: entity ? "No assignment gives anyone access to this entity." : "No assignment gives anyone the whole domain. Its entities may have their own." }),
    access.dormant && dormantKeys(access.dormant),
  ]);
}

/** @param {Holder[]} holders */
function dormantKeys(holders) {
  return h("section.annex", null,
    h("div.card-head", null, h("h3", null, "Key names without a live key"), h("p.muted.small", null, "They can do nothing now. A new key of the same name would get these rights.")),
    pagedTable("Key names without a live key", HOLDER_COLUMNS, holders));
}

/** @param {Values} question @param {AbortSignal} signal */
async function drawRights(question, signal) {
  const access = await call("POST", "/access", { json: { subject: subjectOf(question) }, signal });
  return report(access, subjectName(question), "scope", rightsTable(access, question, "No assignment that you may see gives this subject anything."));
}
