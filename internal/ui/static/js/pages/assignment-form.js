// Adds assignments for several principals and entities at once, or edits the grants of one.

import { h } from "../dom.js";
import { me } from "../me.js";
import { changeSetRequest, conflictNotice, openChangeForm } from "../parts/change-form.js";
import { selectedValue, field, linesOf, listInput, setVisible, radioGroup, textInput } from "../parts/fields.js";
import { grantsOf, grantsText } from "../parts/grants.js";
import { facts } from "../parts/page.js";
import { PRINCIPAL_TYPES, principal, principalTypeOf, scopeName } from "../parts/rights.js";
import { withSuggestions } from "../parts/suggest.js";
import { grantsEditor } from "./grant-fields.js";

/**
 * @typedef {{principalType?: string, principal?: string, domain?: string,
 *   entity?: string | null}} Start an `entity` of "*" is the whole domain
 */
/** @typedef {{principalType: PrincipalType, principals: string[], domain: string, entities: string[] | null}} Target */

const LIST_LABELS = { user: "Users", group: "Groups", apiKey: "Key names" };

/** @param {Start} start @param {() => void} onSaved @param {Assignment} [template] whose grants to start from */
export function openAddAssignments(start, onSaved, template) {
  const target = targetFields(start);
  const details = detailFields(target.read, template);
  target.element.addEventListener("input", details.update);
  openChangeForm({
    title: "Add assignments",
    wide: true,
    body: h("div.columns.halves", null, h("div.stack", null, target.element, details.description), details.grants),
    request: () => changeSetRequest({ add: details.entries() }),
    onSaved,
  });
}

/** @param {Assignment} stored @param {() => void} onSaved */
export function openEditAssignment(stored, onSaved) {
  const { id, principalType, domain, entity } = stored;
  const details = detailFields(() => ({
    principalType,
    principals: [stored.principal],
    domain,
    entities: entity === null ? null : [entity],
  }), stored);
  /** @param {Assignment | null} before */
  const isAsOpened = (before) =>
    before && grantsText(before) === grantsText(stored) && before.description === stored.description;
  openChangeForm({
    title: "Edit assignment",
    wide: true,
    body: h("div.columns.halves", null,
      h("div.stack", null, facts(["Principal", principal(stored)], ["Scope", scopeName(stored)]), details.description),
      details.grants),
    request: () => changeSetRequest({ remove: [{ id }], add: details.entries() }),
    notice: ({ changes: [change] }) => change && !isAsOpened(change.before) && conflictNotice("assignment", change),
    onSaved,
  });
}

/** @param {() => Target} target @param {Assignment} [template] */
function detailFields(target, template) {
  const description = textInput("description", template?.description, {
    maxlength: 256,
    spellcheck: "true",
    placeholder: "What it is for, or a ticket",
  });
  const grants = grantsEditor(template ? grantsOf(template) : [{ actions: [] }], target);

  /** @returns {Entry[]} */
  function entries() {
    const { principalType, principals, domain, entities } = target();
    const who = {
      user: { users: principals }, group: { groups: principals }, apiKey: { apiKeys: principals },
    }[principalType];
    return grants.read().map((grant) => ({
      ...who,
      domains: [domain],
      entities: entities ?? [],
      ...grant,
      description: description.value.trim() || undefined,
    }));
  }
  return {
    entries,
    update: grants.update,
    grants: grants.element,
    description: field("Description", description, { optional: true }),
  };
}

/** @param {Start} start */
function targetFields(start) {
  const onlyDomain = !me.globalAdmin && me.adminDomains.length === 1 ? me.adminDomains[0] : "";
  const types = radioGroup("Principals", "principalType", PRINCIPAL_TYPES, principalTypeOf(start.principalType));
  const appliesTo = radioGroup("Applies to", "appliesTo", { entities: "Some entities", domain: "Whole domain" },
    start.entity === "*" ? "domain" : "entities");
  const principals = listInput("principals", start.principal, { autofocus: !start.principal });
  const domain = textInput("domain", start.domain ?? onlyDomain, { required: true, autofocus: true });
  const entities = listInput("entities", start.entity === "*" ? "" : start.entity);
  const label = h("span");
  const entitiesField = field("Entities",
    withSuggestions(entities, () => ({ field: "entity", domain: domain.value.trim() })), { hint: "One on each line." });
  const element = h("div.stack", { oninput: update },
    types,
    field(label, withSuggestions(principals, () => ({ field: "principal", principalType: selectedValue(types) })), {
      hint: [
        me.directory && "Type a name to pick it. ",
        "One address or object id on each line, or a list pasted from a mail.",
      ],
    }),
    h("div.columns", null, field("Domain", withSuggestions(domain, () => ({ field: "domain" }))), appliesTo),
    entitiesField);

  function update() {
    label.textContent = LIST_LABELS[principalTypeOf(selectedValue(types))];
    setVisible(entitiesField, selectedValue(appliesTo) !== "domain");
  }

  /** @returns {Target} */
  function read() {
    return {
      principalType: principalTypeOf(selectedValue(types)),
      principals: linesOf(principals),
      domain: domain.value.trim(),
      entities: selectedValue(appliesTo) === "domain" ? null : linesOf(entities),
    };
  }
  update();
  return { element, read };
}
