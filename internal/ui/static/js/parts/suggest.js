// A text field that suggests names already in use. Any other name can still be typed.

import { get } from "../api.js";
import { debounce, fill, h, newestOnly, uniqueId } from "../dom.js";
import { may } from "../me.js";

/**
 * @param {HTMLInputElement} input
 * @param {() => QueryOf<"GET", "/suggestions">} about which names to ask for
 */
export function suggesting(input, about) {
  if (!may.seeAssignments()) return input;
  const list = h("ul", { id: uniqueId(), role: "listbox", "aria-label": "Suggestions", tabindex: -1 });
  const nextSignal = newestOnly();
  let wanted = false;
  let active = -1;

  /** @param {string[]} names */
  function show(names) {
    // An answer that arrives between an arrow key and Enter must not change what Enter takes.
    const highlighted = names.indexOf(list.children[active]?.textContent);
    fill(list, names.map((name) => h("li", { id: uniqueId(), role: "option", onclick: () => pick(name) }, name)));
    list.hidden = names.length === 0;
    input.setAttribute("aria-expanded", String(!list.hidden));
    highlight(highlighted);
  }

  /** @param {number} index */
  function highlight(index) {
    active = index;
    [...list.children].forEach((option, i) => option.setAttribute("aria-selected", String(i === active)));
    if (active < 0) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", list.children[active].id);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  function close() {
    wanted = false;
    nextSignal();
    show([]);
  }

  async function lookUp() {
    if (!wanted) return;
    const signal = nextSignal();
    const typed = input.value.trim();
    // Suggestions are a convenience: without them the field is a plain one.
    const { items } = await get("/suggestions", { ...about(), q: typed }, signal).catch(() => ({ items: /** @type {string[]} */ ([]) }));
    if (!signal.aborted) show(items.length === 1 && items[0] === typed ? [] : items);
  }

  /** @param {() => void} look */
  function open(look) {
    wanted = true;
    look();
  }

  /** @param {string} name */
  function pick(name) {
    input.value = name;
    for (const type of ["input", "change"]) input.dispatchEvent(new Event(type, { bubbles: true }));
    close();
  }

  /** @param {number} step */
  function move(step) {
    const { length } = list.children;
    highlight((Math.max(active, step > 0 ? -1 : 0) + step + length) % length);
  }

  /** @param {KeyboardEvent} event */
  function onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && list.hidden) open(lookUp);
    else if (step) move(step);
    else if (event.key === "Enter" && active >= 0) pick(list.children[active].textContent);
    else if (event.key === "Escape" && !list.hidden) close();
    else return event.key === "Enter" && close();
    event.preventDefault();
  }

  const lookUpSoon = debounce(lookUp, 120);
  input.setAttribute("role", "combobox");
  input.setAttribute("aria-autocomplete", "list");
  input.setAttribute("aria-controls", list.id);
  input.addEventListener("input", () => {
    highlight(-1);
    open(lookUpSoon);
  });
  input.addEventListener("click", () => open(lookUp));
  input.addEventListener("blur", close);
  input.addEventListener("keydown", onKey);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // keeps the focus in the field
  close();
  return h("div.combo", null, input, list);
}
