// Labelled form controls, and forms that submit once at a time and show their own failure.

import { setChildren, focusOn, h, uniqueId } from "../dom.js";
import { problemCallout } from "./problem.js";

const CONTROLS = "input, select, textarea";
const LAST_DAY = "9998-12-31";

/** @param {string} name @param {string | null} [value] @param {Attributes} [attributes] */
export function textInput(name, value, attributes) {
  return h("input.control", {
    type: "text", name, value, autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...attributes,
  });
}

/**
 * A text area for names, one on each line.
 * @param {string} name @param {string | null} [value] @param {Attributes} [attributes]
 */
export function listInput(name, value, attributes) {
  const area = h("textarea.control.list", {
    name, rows: 2, required: true, autocapitalize: "off", spellcheck: "false", ...attributes,
  }, value);
  // Blank lines would satisfy `required`, and an empty list of entities means the whole domain.
  area.addEventListener("input",
    () => area.setCustomValidity(area.required && linesOf(area).length === 0 ? "Enter at least one name." : ""));
  return area;
}

/** Splits on line breaks only. The service handles other separators. @param {HTMLTextAreaElement} area */
export function linesOf(area) {
  return area.value.split("\n").map((line) => line.trim()).filter(Boolean);
}

/**
 * A field for the last day before an end, in the visitor's time zone.
 * @param {string} name @param {string | null} [end]
 */
export function dayInput(name, end) {
  const last = end && new Date(Date.parse(end) - 1);
  const value = last && new Date(last.getTime() - last.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
  return h("input.control", { type: "date", name, value, max: value && value > LAST_DAY ? value : LAST_DAY });
}

/** @param {string} day the value of a date field */
export function endOfDay(day) {
  return day ? new Date(`${day}T23:59:59`).toISOString() : undefined;
}

/**
 * `choices` maps each value to its label.
 * @param {string} name @param {Values} choices @param {string} [value] @param {Attributes} [attributes]
 */
export function select(name, choices, value, attributes) {
  return h("select.control", { name, ...attributes },
    Object.entries(choices).map(([choice, label]) =>
      h("option", { value: choice, selected: choice === value }, label)));
}

/**
 * Labels a control, or an element that wraps one.
 * @param {Content} label @param {HTMLElement} content @param {{hint?: Content, optional?: boolean}} [options]
 */
export function field(label, content, { hint, optional } = {}) {
  const control = content.querySelector(CONTROLS) ?? content;
  const hintElement = hint && h("div.hint", { id: uniqueId() }, hint);
  control.id = uniqueId();
  if (hintElement) control.setAttribute("aria-describedby", hintElement.id);
  return h("div.field", null,
    h("label", { for: control.id }, label, optional && h("span.optional", null, " (optional)")), content, hintElement);
}

/**
 * Radio buttons side by side.
 * @param {string} legend @param {string} name @param {Values} choices @param {string} value
 */
export function radioGroup(legend, name, choices, value) {
  return h("fieldset", null, h("legend", null, legend), h("div.radio-group", null,
    Object.entries(choices).map(([choice, label]) =>
      h("label", null, h("input", { type: "radio", name, value: choice, checked: choice === value }), label))));
}

/** The selected value of a radio group. @param {HTMLElement} group */
export function selectedValue(group) {
  return [...group.querySelectorAll("input")].find((input) => input.checked)?.value ?? "";
}

/** @param {string} label @param {Attributes} attributes @param {string} [hint] */
export function checkbox(label, attributes, hint) {
  return h("label.checkbox", null,
    h("input", { type: "checkbox", ...attributes }), h("span", null, label), hint && h("span.hint", null, hint));
}

/** The note that the history keeps with a change. */
export function messageField() {
  return field("Message",
    textInput("message", "", { placeholder: "Why? Kept in the history", spellcheck: "true", maxlength: 1000 }),
    { optional: true });
}

/**
 * Shows or hides part of a form. Hidden controls are disabled, so that they are neither required nor read.
 * @param {HTMLElement} part @param {boolean} shown
 */
export function setVisible(part, shown) {
  part.hidden = !shown;
  for (const control of part.querySelectorAll(CONTROLS)) control.toggleAttribute("disabled", !shown);
}

/** A form's enabled fields by name, trimmed. @param {HTMLFormElement} form */
export function valuesOf(form) {
  return Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value).trim()]));
}

/**
 * Returns a function that runs one task at a time. It marks `element` as busy, and shows a failure in `outcome`.
 * @param {HTMLElement} element @param {HTMLElement} outcome @returns {(work: () => Promise<unknown>) => Promise<void>}
 */
export function createRunner(element, outcome) {
  return async (work) => {
    if (element.hasAttribute("aria-busy")) return;
    const focusWasInOutcome = outcome.contains(document.activeElement);
    element.setAttribute("aria-busy", "true");
    setChildren(outcome);
    try {
      await work();
    } catch (problem) {
      setChildren(outcome, problemCallout(problem));
    }
    element.removeAttribute("aria-busy");
    if (outcome.hasChildNodes()) outcome.scrollIntoView({ block: "nearest" });
    if (focusWasInOutcome) focusOn(element, "[type=submit]");
  };
}

/** @param {HTMLFormElement} form @param {(submitter: HTMLElement | null) => void} handle */
export function onSubmit(form, handle) {
  // The browser cannot report an invalid field that is folded away.
  form.addEventListener("invalid", ({ target }) => {
    if (target instanceof Element) target.closest("details")?.toggleAttribute("open", true);
  }, { capture: true });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    handle(event.submitter);
  });
}
