// Forms that ask about a subject, a scope or both. The question is kept in the URL, so it can be linked to.

import { changeQuery, currentQuery } from "../url.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { name } from "../format.js";
import { may, me } from "../me.js";
import { submitButton } from "./buttons.js";
import { selectedValue, field, onSubmit, setVisible, radioGroup, textInput, checkbox, valuesOf } from "./fields.js";
import { mayUseDirectory, principalName, withOrWithoutDirectory } from "./names.js";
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
  const result = region((signal) => answer(valuesOf(form), signal));
  result.element.setAttribute("aria-live", "polite");

  form.addEventListener("input", () => form.toggleAttribute("data-unsaved", true));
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
  userDetails.append(h("div.stack", null,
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
    setVisible(userDetails, type() === "user");
    label.textContent = PRINCIPAL_LABELS[principalTypeOf(type())];
  }
  types.addEventListener("change", update);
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
 * Asks about a question's subject. A user who is only named is looked up, if the directory can be asked. The caveat
 * says what the answer may then lack.
 * @template Answer @param {Values} question @param {(subject?: Subject) => Promise<Answer>} ask
 */
export async function querySubject(question, ask) {
  const { type, id, groups, admin } = question;
  const nameOnly = type === "user" && !id && !groups && !admin;
  const who = await identifierFor(question);
  const subject = subjectOf({ ...question, who });
  const [answer, directoryError] = nameOnly
    ? await withOrWithoutDirectory((lookup) => ask({ ...subject, lookup }))
    : [await ask(subject), ""];
  const missing = [!id && (isObjectId(who) ? "sign-in name" : "object id"), !groups && "groups"].filter(Boolean);
  const isPartial = type === "user" && missing.length > 0 && (directoryError || !nameOnly);
  const caveat = isPartial
    ? `. What is assigned to this user's ${missing.join(" and ")} may be left out. ` +
      (me.directory ? directoryError : "")
    : "";
  return {
    answer,
    caveat,
    title: type === "me" || !type
      ? name(me.name || me.id)
      : [
        { group: "Members of ", apiKey: "API key " }[type],
        principalName({ principalType: principalTypeOf(type), principal: who }),
      ],
  };
}

/** Resolves a typed display name to its account, if exactly one account has that name. @param {Values} question */
async function identifierFor({ type, who = "" }) {
  if (!mayUseDirectory() || !["user", "group"].includes(type) || isObjectId(who) || who.includes("@")) return who;
  const { items = [] } = await get("/directory", { q: who, principalType: type, exact: true })
    .catch(() => ({ items: [] }));
  return items.length === 1 ? items[0].id : who;
}
