// Access review: who has rights in a scope, and all that one subject can do.

import { pageUrl } from "../url.js";
import { call } from "../api.js";
import { h } from "../dom.js";
import { count, name } from "../format.js";
import { me } from "../me.js";
import { callout, emptyState, page } from "../parts/page.js";
import { querySubject, questionAndAnswer, scopeFields, subjectFields } from "../parts/question.js";
import { rightsTable } from "../parts/rights-table.js";
import { renderHolders } from "./holders.js";

export function scopeReviewPage() {
  return reviewPage("review", {
    fields: scopeFields("Leave it empty to cover the whole domain."),
    wide: true,
    prompt: emptyState({
      icon: "group",
      title: "Who has access?",
      text: "Pick a domain or an entity to list everyone who has rights there.",
    }),
    answer: ({ domain, entity }, signal) => renderHolders({ domain, entity },
      [name(domain), entity && [" / ", name(entity)]], signal, { people: me.directory }),
  });
}

export function subjectReviewPage() {
  return reviewPage("review/subject", {
    fields: subjectFields(),
    prompt: emptyState({
      icon: "user",
      title: "What can they do?",
      text: "Pick a user, a group or an API key to list its rights in every scope.",
    }),
    answer: renderRights,
  });
}

/** @param {string} current @param {Omit<Parameters<typeof questionAndAnswer>[0], "submit">} question */
function reviewPage(current, question) {
  /** @param {string} path @param {string} label */
  const tab = (path, label) => h("a", { href: pageUrl(path), "aria-current": path === current && "page" }, label);
  return page(
    {
      title: "Access review",
      crumbs: ["System"],
      lead: "Effective rights, once domain assignments, entity assignments and implied actions are put together.",
    },
    h("nav.tabs", { "aria-label": "Kind of review" }, tab("review", "By scope"), tab("review/subject", "By subject")),
    questionAndAnswer({ ...question, submit: "Review" }));
}

/** @param {Values} question @param {AbortSignal} signal */
async function renderRights(question, signal) {
  const { answer: access, title, caveat } = await querySubject(question,
    (subject) => call("POST", "/access", { json: { subject }, signal }));
  return [
    h("div.card-head", null, h("h2", null, title),
      h("p.muted.small", null, `${count(access.items.length, "scope")}, as of revision ${access.revision}`)),
    caveat,
    access.denied && callout("warn",
      h("p", null, h("strong", null, "Every check is denied for now: "), `${access.denied}.`)),
    rightsTable(access, question, "No assignment that you may see names the subject as you have described it."),
    h("p.card-foot", null, access.note),
  ];
}
