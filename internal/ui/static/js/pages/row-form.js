// The fields of an assignment, and the sentence that says what they would mean.

import { h } from "../dom.js";
import { list, name } from "../format.js";
import { me } from "../me.js";
import { chosen, field, segments, textInput, tick } from "../parts/fields.js";
import { facts } from "../parts/page.js";
import { isObjectId } from "../parts/question.js";
import { ACTIONS, ACTION_NAMES, PRINCIPAL_LABELS, PRINCIPAL_TYPES, actionChips, actionLabels, filterText, impliedBy, principal, principalTypeOf, scopeName } from "../parts/rights.js";
import { suggesting } from "../parts/suggest.js";

/** @typedef {Principal & Scope & Pick<Assignment, "actions" | "rowFilterDsl"> & {message: string}} Draft */
/** @typedef {Partial<Omit<Assignment, "principalType">> & {principalType?: string}} Start */

/** The principal and scope of a new row. An `entity` of "*" starts it as one for the whole domain. @param {Start} start */
export function identityFields(start) {
  const type = principalTypeOf(start.principalType);
  const onlyDomain = !me.globalAdmin && me.adminDomains.length === 1 ? me.adminDomains[0] : "";
  const types = segments("Principal", "principalType", PRINCIPAL_TYPES, type);
  const reach = segments("Applies to", "reach", { entity: "One entity", domain: "Whole domain" }, start.entity === "*" ? "domain" : "entity");
  const who = textInput("principal", start.principal, { required: true, autofocus: !start.principal });
  const domain = textInput("domain", start.domain ?? onlyDomain, { required: true, autofocus: true });
  const entity = textInput("entity", start.entity === "*" ? "" : start.entity, { required: true });
  const label = h("span");
  const whoField = field(label, suggesting(who, () => ({ field: "principal", principalType: chosen(types) })));
  const element = h("div.stack", null,
    h("div.columns", null, types, reach),
    whoField,
    h("div.columns", null,
      field("Domain", suggesting(domain, () => ({ field: "domain" }))),
      field("Entity", suggesting(entity, () => ({ field: "entity", domain: domain.value.trim() })))));

  let typedEntity = "";
  function adapt() {
    const wholeDomain = chosen(reach) === "domain";
    label.textContent = PRINCIPAL_LABELS[principalTypeOf(chosen(types))];
    if (wholeDomain === entity.disabled) return;
    [entity.value, typedEntity] = wholeDomain ? ["All entities", entity.value] : [typedEntity, ""];
    entity.disabled = wholeDomain;
  }
  element.addEventListener("input", adapt);
  adapt();
  return element;
}

/** @param {string[]} granted */
export function actionFields(granted) {
  const ticks = Object.entries(ACTIONS).map(([action, { label, hint }]) => tick(label, { name: "actions", value: action, checked: granted.includes(action) }, hint));
  const element = h("fieldset", null, h("legend", null, "Actions"), h("div.ticks", null, ticks));

  function markImplied() {
    const ticked = ACTION_NAMES.filter((action) => element.querySelector(`[value=${action}]:checked`));
    ACTION_NAMES.forEach((action, i) => {
      const implied = impliedBy(ticked).includes(action);
      ticks[i].classList.toggle("implied", implied);
      ticks[i].querySelector(".hint")?.replaceChildren(implied ? `Comes with ${ticked.includes("admin") ? "Admin" : "Write"}` : ACTIONS[action].hint);
    });
  }
  element.addEventListener("input", markImplied);
  markImplied();
  return element;
}

/** @param {Assignment} row @returns {Parameters<typeof facts>} */
export function identityFacts(row) {
  return [["Principal", principal(row)], ["Scope", scopeName(row)]];
}

/** @param {Assignment} row @returns {Parameters<typeof facts>} */
export function grantFacts(row) {
  return [["Rights", actionChips(row.actions, row.impliedActions)], row.rowFilterDsl && ["Row filter", filterText(row.rowFilterDsl)]];
}

/** @param {Assignment} row */
export function rowFacts(row) {
  return facts(...identityFacts(row), ...grantFacts(row));
}

/** Says in words what saving would grant. `stored` is the row that it replaces, if any. @param {Draft} row @param {Assignment} [stored] */
export function meaning(row, stored) {
  if (!row.principal || !row.domain || row.entity === "") return null;
  /** @param {string} text */
  const strong = (text) => h("strong", null, name(text));
  const where = row.entity == null ? ["every entity of ", strong(row.domain)] : [strong(row.entity), " in ", strong(row.domain)];
  if (row.actions.length === 0) {
    return row.entity !== null && ["With no action ticked, this takes away on ", where, " whatever the domain assignment of ", strong(row.principal), " gives."];
  }
  return [
    strong(row.principal), ` gets ${list(actionLabels([...row.actions, ...impliedBy(row.actions)]))} on `, where,
    row.rowFilterDsl ? ", for the records that match the filter." : ".",
    stored?.rowFilterDsl && !row.rowFilterDsl && h("strong", null, " The filter is removed, so this covers every record."),
    caution(row),
  ];
}

/** @param {Principal} who */
function caution({ principalType, principal: text }) {
  if (isObjectId(text)) return null;
  if (principalType === "group") return " Tokens normally name a group by its object id, which this is not.";
  return principalType === "user" && !text.includes("@") && " A name with no @ counts as an API key's name.";
}
