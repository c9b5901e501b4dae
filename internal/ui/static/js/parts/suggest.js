// Text fields that offer completions. Anything else can still be typed.

import { get } from "../api.js";
import { debounce, setChildren, h, latestSignal, uniqueId } from "../dom.js";
import { may, sameName } from "../me.js";
import { principalName, searchDirectory } from "./names.js";
import { principalTypeOf } from "./rights.js";

/** @typedef {HTMLInputElement | HTMLTextAreaElement} TextControl */
/** @typedef {{text: string, label?: Content}} Suggestion */
/** @typedef {{start: number, end: number}} Span the part of the text that a completion replaces */

/**
 * Offers the names that are in use, and for a principal the directory's accounts. A text area has one on each line.
 * @param {TextControl} control @param {() => QueryOf<"GET", "/suggestions">} queryFor which names to ask for
 */
export function withSuggestions(control, queryFor) {
  if (!may.seeAssignments()) return control;
  return withCompletion(control, { span: () => lineAtCaret(control), suggest });

  /** @param {string} q @param {AbortSignal} signal @param {(suggestions: Suggestion[]) => void} showEarly */
  async function suggest(q, signal, showEarly) {
    const { field, principalType } = queryFor();
    const type = principalType ? principalTypeOf(String(principalType)) : undefined;
    const accounts = field === "principal" ? searchDirectory({ q, principalType: type }, signal) : [];
    const inUse = (await get("/suggestions", { ...queryFor(), q }, signal)).items.map((text) => ({
      text,
      label: field === "principal" ? principalName({ principalType: type ?? "user", principal: text }) : undefined,
    }));
    showEarly(inUse);
    const found = (await accounts).map(({ principal, displayName, name }) => ({
      text: principal,
      label: principalName({ principalType: "user", principal: name ?? principal, displayName }),
    }));
    return [...found, ...inUse.filter(({ text }) => !found.some((account) => sameName(account.text, text)))];
  }
}

/** @param {TextControl} control @returns {Span} */
function lineAtCaret({ value, selectionStart }) {
  const before = value.slice(0, selectionStart ?? 0);
  return { start: before.lastIndexOf("\n") + 1, end: `${value}\n`.indexOf("\n", before.length) };
}

/**
 * @param {TextControl} control
 * @param {object} source
 * @param {() => Span} source.span
 * @param {(typed: string, signal: AbortSignal,
 *   showEarly: (suggestions: Suggestion[]) => void) => Promise<Suggestion[]>} source.suggest
 * @param {boolean} [source.continues] a completion is followed by a space, and by the next suggestions
 */
export function withCompletion(control, { span, suggest, continues }) {
  const list = h("ul", { id: uniqueId(), role: "listbox", "aria-label": "Suggestions", tabindex: -1 });
  const oneLine = control instanceof HTMLInputElement;
  const nextSignal = latestSignal();
  let wanted = false;
  let active = -1;
  /** @type {Suggestion[]} */
  let listed = [];

  /** @param {Suggestion[]} suggestions */
  function show(suggestions) {
    // An answer that arrives between an arrow key and Enter must not change what Enter takes.
    const highlighted = suggestions.findIndex(({ text }) => text === listed[active]?.text);
    listed = suggestions;
    setChildren(list, suggestions.map(({ text, label }) => h("li", {
      id: uniqueId(), role: "option", onmousedown: cancelLookup, onclick: () => pick(text),
    }, label ?? text)));
    list.hidden = suggestions.length === 0;
    if (oneLine) control.setAttribute("aria-expanded", String(!list.hidden));
    highlight(highlighted);
  }

  /** @param {number} index */
  function highlight(index) {
    active = index;
    [...list.children].forEach((option, i) => option.setAttribute("aria-selected", String(i === active)));
    if (active < 0) return control.removeAttribute("aria-activedescendant");
    control.setAttribute("aria-activedescendant", list.children[active].id);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  // Also called on mousedown, because a click is lost if its option is replaced before mouseup.
  function cancelLookup() {
    wanted = false;
    nextSignal();
  }

  function close() {
    cancelLookup();
    show([]);
  }

  async function lookUp() {
    if (!wanted) return;
    const signal = nextSignal();
    const { start, end } = span();
    const typed = control.value.slice(start, end).trim();
    /** @param {Suggestion[]} suggestions */
    const showNew = (suggestions) =>
      void (signal.aborted || show(suggestions.length === 1 && suggestions[0].text === typed ? [] : suggestions));
    // Suggestions are a convenience: without them the field is a plain one.
    showNew(await suggest(typed, signal, showNew).catch(() => []));
  }

  /** @param {() => void} look */
  function open(look) {
    wanted = true;
    look();
  }

  /** @param {string} text */
  function pick(text) {
    const { start, end } = span();
    control.setRangeText(continues ? `${text} ` : text, start, end, "end");
    for (const type of ["input", "change"]) control.dispatchEvent(new Event(type, { bubbles: true }));
    close();
    if (continues) open(lookUp);
  }

  /** @param {number} step */
  function move(step) {
    const { length } = list.children;
    highlight((Math.max(active, step > 0 ? -1 : 0) + step + length) % length);
  }

  /** @param {KeyboardEvent} event */
  function onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    // In a text area the arrows move between lines, until there is none below.
    const opens = oneLine || (step === 1 && lineAtCaret(control).end === control.value.length);
    if (step && !list.hidden) move(step);
    else if (step && opens) open(lookUp);
    else if (event.key === "Enter" && active >= 0) pick(listed[active].text);
    else if (event.key === "Escape" && !list.hidden) close();
    else return ["Enter", "ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key) && close();
    event.preventDefault();
  }

  const lookUpSoon = debounce(lookUp, 120);
  if (oneLine) control.setAttribute("role", "combobox");
  control.setAttribute("aria-autocomplete", "list");
  control.setAttribute("aria-controls", list.id);
  control.addEventListener("input", () => {
    highlight(-1);
    open(lookUpSoon);
  });
  control.addEventListener("click", () => open(lookUp));
  control.addEventListener("blur", close);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // keeps the focus in the field
  close();
  return h("div.combo", { onkeydown: onKey }, control, list);
}
