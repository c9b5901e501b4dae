// Forms that ask about a subject, a scope or both. The question is kept in the URL, so it can be linked to.

import { changeQuery, currentQuery } from "../url.js";
import { h } from "../dom.js";
import { name } from "../format.js";
import { may, me } from "../me.js";
import { submitButton } from "./buttons.js";
import { selectedValue, field, onSubmit, setVisible, radioGroup, textInput, checkbox, valuesOf } from "./fields.js";
import { accountChoice, principalName, searchDirectory, withOrWithoutDirectory } from "./names.js";
import { callout } from "./page.js";
import { region } from "./region.js";
import { PRINCIPAL_LABELS, PRINCIPAL_TYPES, principalTypeOf } from "./rights.js";
import { withSuggestions } from "./suggest.js";

const OBJECT_ID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** @param {string} text */
function isObjectId(text) {
  return OBJECT_ID.test(text);
}

/**
 * Puts a form beside its answer. If the URL has a complete question, it is answered at once.
 * @param {{fields: Content, submit: string, prompt: Node, wide?: boolean, answer: (question: Values,
 *   signal: AbortSignal) => Promise<Content>}} options
 */
export function questionAndAnswer({ fields, submit, prompt, wide, answer }) {
  const form = h(wide ? "form.card.padded.across" : "form.card.padded.stack", null,
    fields, h("div.row", null, submitButton(submit)));
  const result = region(async (signal) => {
    const question = valuesOf(form);
    const { exact, similar } = await accountsFor(question);
    if (exact.length === 1) return answer({ ...question, who: exact[0].id }, signal);
    const choices = exact.length > 0 ? exact : similar;
    return choices.length > 0
      ? accountChoice(`Which “${question.who}” do you mean?`, choices, pick)
      : answer(question, signal);
  });

  /** @param {Account} account */
  function pick({ id, name = id }) {
    form.who.value = name;
    form.requestSubmit();
  }
  result.element.setAttribute("aria-live", "polite");

  form.addEventListener("input", () => {
    form.toggleAttribute("data-unsaved", true);
    result.clear(); // The answer was to another question.
    result.element.append(prompt);
  });
  onSubmit(form, async () => {
    const blank = Object.fromEntries([...form.elements].map((control) => [control.getAttribute("name"), ""]));
    changeQuery({ ...blank, ...valuesOf(form) });
    form.removeAttribute("data-unsaved");
    await result.load();
    result.element.firstElementChild?.scrollIntoView({ block: "nearest" });
  });
  if (location.search !== "" && form.checkValidity()) result.load();
  else result.element.append(prompt);
  return h(wide ? "div.stack" : "div.split", null, form, h("div.card.answer", null, result.element));
}

/** @param {string} hint what an empty entity means */
export function scopeFields(hint) {
  const query = currentQuery();
  const domain = textInput("domain", query.domain, { required: true });
  const entity = textInput("entity", query.entity);
  return [
    field("Domain", withSuggestions(domain, () => ({ field: "domain" }))),
    field("Entity",
      withSuggestions(entity, () => ({ field: "entity", domain: domain.value.trim() })), { optional: true, hint }),
  ];
}

export function subjectFields() {
  if (!may.seeAssignments()) return null;
  const query = currentQuery();
  const choices = { ...PRINCIPAL_TYPES, me: "Me" };
  const types = radioGroup("Subject", "type", choices, Object.hasOwn(choices, query.type) ? query.type : "user");
  const type = () => selectedValue(types);
  const label = h("span");
  const who = field(label, withSuggestions(textInput("who", query.who, { required: true }),
    () => ({ field: "principal", principalType: type() })));
  const userDetails = h("details", { open: Boolean(query.id || query.groups || query.admin) },
    h("summary", null, "Groups, object id and role"));
  const detailFields = userDetails.appendChild(h("div.stack", null,
    field("Object id", textInput("id", query.id), {
      optional: true,
      hint: "Finds assignments to the id as well as to the name.",
    }),
    field("Groups", h("textarea.control", { name: "groups", rows: 2, spellcheck: "false" }, query.groups), {
      optional: true,
      hint: `One on each line.${me.directory ? " Leave all three empty to have them looked up." : ""}`,
    }),
    checkbox("Global administrator", { name: "admin", value: "true", checked: query.admin === "true" })));

  function update() {
    setVisible(who, type() !== "me");
    userDetails.hidden = type() !== "user";
    setVisible(detailFields, type() === "user" && userDetails.open); // What is folded away must not affect the answer.
    label.textContent = PRINCIPAL_LABELS[principalTypeOf(type())];
  }
  types.addEventListener("change", update);
  userDetails.addEventListener("toggle", update);
  update();
  return [types, who, userDetails];
}

/** The API's subject for a question; none means the caller. @param {Values} question @returns {Subject | undefined} */
export function subjectOf({ type = "me", who, id, groups = "", admin }) {
  if (type === "me") return undefined;
  if (type === "apiKey") return { apiKey: who };
  if (type === "group") return { groups: [who] };
  return {
    ...(isObjectId(who) && !id ? { id: who } : { name: who, id: id || undefined }),
    groups: groups.split("\n").flatMap(splitObjectIds).filter(Boolean),
    roles: admin ? ["entihub.admin"] : undefined,
  };
}

/**
 * Ids are often pasted on one line. A group's name may itself contain spaces and commas, so only ids are split.
 * @param {string} line
 */
function splitObjectIds(line) {
  const parts = line.split(/[\s,;]+/).filter(Boolean);
  return parts.every(isObjectId) ? parts : line.trim();
}

/**
 * Asks about a question's subject. A user who is only named is looked up, if the directory is available. If the answer
 * may be incomplete, `caveat` says what is missing.
 * @template Answer @param {Values} question @param {(subject?: Subject) => Promise<Answer>} ask
 */
export async function querySubject(question, ask) {
  const { type = "me", who, id, groups, admin } = question;
  const nameOnly = type === "user" && !id && !groups && !admin;
  const subject = subjectOf(question);
  const [answer, directoryError] = nameOnly
    ? await withOrWithoutDirectory((lookup) => ask({ ...subject, lookup }))
    : [await ask(subject), ""];
  const unknown = [!id && (isObjectId(who) ? "sign-in name" : "object id"), !groups && "groups"].filter(Boolean);
  const missing = {
    user: unknown.length > 0 && (directoryError || !nameOnly) && `this user's ${unknown.join(" and ")}`,
    group: "any group that this one is nested in. Ask about one of its members to include that",
  }[type];
  const caveat = missing && callout("warn", h("p", null,
    h("strong", null, "This answer may be incomplete. "),
    `It leaves out what is assigned to ${missing}. `, me.directory && directoryError));
  const prefix = { group: "Members of ", apiKey: "API key " }[type];
  const title = type === "me"
    ? name(me.name || me.id)
    : [prefix, principalName({ principalType: principalTypeOf(type), principal: who })];
  return { answer, caveat, title };
}

/**
 * The accounts that a typed display name may mean. A group's name may also be meant as typed.
 * @param {Values} question
 */
async function accountsFor({ type, who = "" }) {
  const isDisplayName = ["user", "group"].includes(type) && !isObjectId(who) && !who.includes("@");
  const exact = isDisplayName ? await searchDirectory({ q: who, principalType: type, exact: true }) : [];
  const wantsSimilar = isDisplayName && type === "user" && exact.length === 0;
  return { exact, similar: wantsSimilar ? await searchDirectory({ q: who, principalType: type }) : [] };
}
