// Modal dialogs. The browser traps the focus in them and gives it back afterwards.

import { setChildren, focusOn, h, uniqueId } from "../dom.js";
import { button, iconButton } from "./buttons.js";
import { createRunner } from "./fields.js";
import { callout } from "./page.js";

/** @typedef {{title: string, shape?: "wide"}} Frame */

/** @param {Frame} frame @param {Content} content */
export function openDialog({ title, shape }, content) {
  const heading = h("h2", { id: uniqueId() }, title);
  const question = h("div.discard");
  const dialog = h(shape ? `dialog.${shape}` : "dialog", { "aria-labelledby": heading.id },
    h("div.head", null, heading, iconButton("close", "Close", () => void dialog.close())),
    question,
    content);
  dialog.addEventListener("close", () => dialog.remove());
  dialog.addEventListener("input", () => askBeforeEscape(dialog, question), { once: true });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * Escape also closes suggestions, so one press too many must not lose input. This listens for the key because a
 * browser lets a page refuse only one "cancel" event in a row.
 * @param {HTMLDialogElement} dialog @param {HTMLElement} question
 */
function askBeforeEscape(dialog, question) {
  let resume = document.activeElement;
  function keepEditing() {
    setChildren(question);
    if (resume instanceof HTMLElement) resume.focus();
  }
  /** @param {KeyboardEvent} event */
  function onKey(event) {
    const isInFront = [...document.querySelectorAll("dialog")].at(-1) === dialog;
    if (event.key !== "Escape" || event.defaultPrevented || !isInFront) return;
    event.preventDefault();
    if (question.hasChildNodes()) return keepEditing();
    resume = document.activeElement;
    focusOn(setChildren(question, callout("warn", h("div.row", null,
      h("strong", null, "Discard what you have entered?"),
      button("Keep editing", keepEditing),
      button("Discard", () => dialog.close())))), "button");
  }
  // After a click on plain text the key goes to the document, and not to the dialog.
  document.addEventListener("keydown", onKey);
  dialog.addEventListener("close", () => document.removeEventListener("keydown", onKey));
}

/**
 * A dialog that is a form. `run` does work on its behalf, and `outcome`, above the buttons, says how that went.
 * @param {Frame & {body: Content, buttons: Content}} options
 */
export function openForm({ title, shape, body, buttons }) {
  const outcome = h("div.outcome");
  const form = h("form", null,
    h("div.body.stack", null, body),
    h("div.foot.stack", null, outcome, h("div.row", null, buttons, button("Cancel", () => void dialog.close()))));
  const dialog = openDialog({ title, shape }, form);
  focusOn(form, "[autofocus]") || focusOn(form, "input:enabled");
  return { dialog, form, run: createRunner(form, outcome) };
}
