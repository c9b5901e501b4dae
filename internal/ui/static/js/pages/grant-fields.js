// The grants of an assignment as a form: for each its actions, its row filter and its last day.

import { setChildren, focusOn, h } from "../dom.js";
import { button } from "../parts/buttons.js";
import { dayInput, endOfDay, field, checkbox } from "../parts/fields.js";
import { filterField } from "../parts/filter-field.js";
import { ACTIONS, ACTION_NAMES, impliedBy } from "../parts/rights.js";

/** @import { Target } from "./assignment-form.js" */

/** @param {Grant[]} initial @param {() => Target} target */
export function grantsEditor(initial, target) {
  /** @type {ReturnType<typeof grantFields>[]} */
  let grants = [];
  const list = h("div.stack");
  const another = button("Add another grant", () => add({ actions: [] }, true), { kind: "quiet", symbol: "plus" });
  const element = h("div.stack.tight", { oninput: update },
    list, h("div.row", null, another, h("span.hint", null, "for actions with another filter or last day")));

  /** @param {Grant} start */
  function add(start, focus = false) {
    const grant = grantFields(start, target, () => {
      grants = grants.filter((other) => other !== grant);
      grant.element.remove();
      element.dispatchEvent(new Event("input", { bubbles: true }));
      focusOn(list, "input");
    });
    grants.push(grant);
    list.append(grant.element);
    update();
    if (focus) focusOn(grant.element, "input");
  }

  function update() {
    grants.forEach((grant, i) => grant.update(grants.length > 1 ? i + 1 : null));
    another.disabled = grants.length > ACTION_NAMES.length; // One for each action, and one of no actions.
  }

  for (const grant of initial) add(grant);
  return { element, update, read: () => grants.map((grant) => grant.read()) };
}

/** @param {Grant} start @param {() => Target} target @param {() => void} onRemove */
function grantFields(start, target, onRemove) {
  const actions = actionCheckboxes(start.actions);
  const filter = filterField(start.rowFilterDsl ?? "", () => {
    const { principalType, principals: [who], domain, entities } = target();
    return { scope: { domain, entity: entities?.[0] }, who: who ? { principalType, principal: who } : undefined };
  });
  const lastDay = dayInput("lastDay", start.expiresAt);
  const [legend, note] = [h("legend"), h("p.hint")];
  const remove = button("Remove this grant", onRemove, { kind: "quiet", symbol: "trash" });
  const element = h("fieldset.grant", null, legend,
    h("div.stack", null,
      h("div.stack.tight", null, actions.element, note),
      filter.element,
      h("div.row.end", null, field("Last day", lastDay, { optional: true }), remove)));

  /** @param {number | null} position among several grants */
  function update(position) {
    const wholeDomain = target().entities === null;
    setChildren(legend, position ? `Grant ${position}` : "Actions");
    remove.hidden = !position;
    actions.require(wholeDomain);
    setChildren(note, !wholeDomain && "These apply instead of the domain's. Tick none to take those away.");
    // A typed filter stays visible and blocks saving, because silently dropping it would widen the grant.
    if (filter.read()) filter.revalidate();
    filter.element.hidden = wholeDomain && !filter.read();
    const needsEntity = wholeDomain && filter.read();
    filter.input.setCustomValidity(needsEntity ? "A row filter needs an entity. Name one, or remove the filter." : "");
  }

  /** @returns {Grant} */
  function read() {
    // The field shows only a day, so an end that was not touched is sent back as it was stored.
    const expiresAt = lastDay.value === lastDay.defaultValue ? start.expiresAt : endOfDay(lastDay.value);
    return { actions: actions.read(), rowFilterDsl: filter.read() || undefined, expiresAt };
  }
  return { element, update, read };
}

/** @param {string[]} granted */
function actionCheckboxes(granted) {
  const checkboxes = ACTION_NAMES.map((action) =>
    checkbox(ACTIONS[action].label, { value: action, checked: granted.includes(action) }, ACTIONS[action].hint));
  const element = h("div.checkboxes", { oninput: markImplied }, checkboxes);
  const read = () => ACTION_NAMES.filter((action) => element.querySelector(`[value=${action}]:checked`));

  function markImplied() {
    const ticked = read();
    ACTION_NAMES.forEach((action, i) => {
      const implied = impliedBy(ticked).includes(action);
      checkboxes[i].classList.toggle("implied", implied);
      const hint = implied ? `Comes with ${ticked.includes("admin") ? "Admin" : "Write"}` : ACTIONS[action].hint;
      checkboxes[i].querySelector(".hint")?.replaceChildren(hint);
    });
  }

  /** @param {boolean} required */
  function require(required) {
    const missing = required && read().length === 0;
    element.querySelector("input")?.setCustomValidity(missing ? "Tick at least one action." : "");
  }
  markImplied();
  return { element, read, require };
}
