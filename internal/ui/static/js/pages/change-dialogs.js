// Removing, copying and renaming, each as one revision.

import { h } from "../dom.js";
import { count, name } from "../format.js";
import { me } from "../me.js";
import { changeSetRequest, openChangeForm, reportSaved } from "../parts/change-form.js";
import { selectedValue, field, linesOf, listInput, radioGroup, textInput } from "../parts/fields.js";
import { facts } from "../parts/page.js";
import { openPlan } from "../parts/plan.js";
import { principal, PRINCIPAL_LABELS, PRINCIPAL_TYPES, principalTypeOf } from "../parts/rights.js";
import { withSuggestions } from "../parts/suggest.js";

/** @param {Assignment[]} assignments @param {() => void} onSaved */
export function openRemoval(assignments, onSaved) {
  openPlan({
    title: `Remove ${count(assignments.length, "assignment")}?`,
    send: changeSetRequest({ remove: assignments.map(({ id }) => ({ id })) }),
    onApplied: reportSaved(onSaved),
  });
}

/** @param {Principal} who @param {() => void} onSaved */
export function openRemoveAllAccess(who, onSaved) {
  const others = listInput("others", "", { required: false, autofocus: true });
  const hint = "One on each line. " +
    "A person can have assignments under a sign-in name and under an object id, which Entra ID shows.";
  openChangeForm({
    title: "Remove all access",
    body: [
      facts(["Principal", principal(who)]),
      who.principalType === "user" && !me.directory && field("Other identifiers",
        withSuggestions(others, () => ({ field: "principal", principalType: "user" })), { optional: true, hint }),
      h("p.muted", null, {
        user: "What they get through a group or an app role stays. Remove that in Entra ID.",
        group: "Its members keep their own assignments, and those of their other groups.",
        apiKey: "Keys of this name are not revoked, and a checker key can still check.",
      }[who.principalType]),
    ],
    request: () =>
      changeSetRequest({ remove: [who, ...linesOf(others).map((other) => ({ ...who, principal: other }))] }),
    onSaved,
  });
}

/** @param {Principal} from @param {() => void} onSaved */
export function openCopyAll(from, onSaved) {
  const to = principalFields("To", from.principalType);
  openChangeForm({
    title: "Copy all assignments",
    body: [
      facts(["From", principal(from)]),
      to.element,
      h("p.muted", null, "The assignments that narrow a domain's rights are copied too."),
    ],
    request: () => changeSetRequest({ copy: [{ from, to: to.read() }] }),
    onSaved,
  });
}

/** @param {Principal} from @param {(to: Principal) => void} onSaved @param {string} [target] */
export function openMoveAll(from, onSaved, target) {
  const to = principalFields("To", from.principalType, target);
  openChangeForm({
    title: "Move all assignments",
    body: [
      facts(["From", principal(from)]),
      to.element,
      h("p.muted", null, "Use this after a change of name, or to go from a name to an object id."),
    ],
    request: () => changeSetRequest({ rename: [{ from, to: to.read() }] }),
    onSaved: () => onSaved(to.read()),
  });
}

/** @param {{domain: string, entity?: string}} from @param {(to: Scope) => void} onSaved */
export function openRename(from, onSaved) {
  const domain = textInput("domain", from.domain, { required: true });
  const entity = textInput("entity", from.entity, { required: true, autofocus: true });
  const to = () => ({ domain: domain.value.trim(), entity: from.entity && entity.value.trim() });
  openChangeForm({
    title: from.entity ? "Rename entity" : "Rename domain",
    body: [
      h("p", null, "This moves the assignments and definitions of ",
        h("strong", null, name(from.entity ?? from.domain)),
        ". Data services must ask under the new name from then on."),
      from.entity
        ? [field("Domain", withSuggestions(domain, () => ({ field: "domain" }))), field("New name", entity)]
        : field("New name", domain),
    ],
    request: () => changeSetRequest({ rename: [{ from, to: to() }] }),
    onSaved: () => onSaved(to()),
  });
}

/** @param {string} legend @param {PrincipalType} start @param {string} [target] */
function principalFields(legend, start, target) {
  const types = radioGroup(legend, "principalType", PRINCIPAL_TYPES, start);
  const who = textInput("principal", target, { required: true, autofocus: true });
  const label = h("span", null, PRINCIPAL_LABELS[start]);
  const read = () => ({ principalType: principalTypeOf(selectedValue(types)), principal: who.value.trim() });
  types.addEventListener("input", () => (label.textContent = PRINCIPAL_LABELS[read().principalType]));
  return {
    read,
    element: [
      types,
      field(label, withSuggestions(who, () => ({ field: "principal", principalType: selectedValue(types) }))),
    ],
  };
}
