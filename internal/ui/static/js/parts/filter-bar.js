// The filters above a list. Their values are kept in the URL.

import { changeQuery, currentQuery, navigate } from "../url.js";
import { debounce, h } from "../dom.js";
import { onSubmit, textInput, valuesOf } from "./fields.js";
import { withSuggestions } from "./suggest.js";

/** @param {string[]} names @returns {Values} */
export function activeFilters(names) {
  return Object.fromEntries(Object.entries(currentQuery()).filter(([name, value]) => value && names.includes(name)));
}

/** @param {string} name @param {string} label @param {string} placeholder @param {Attributes} [attributes] */
export function filterInput(name, label, placeholder, attributes) {
  return textInput(name, currentQuery()[name], { "aria-label": label, placeholder, ...attributes });
}

export function scopeFilters() {
  const domain = filterInput("domain", "Filter by domain", "Any domain");
  const entity = filterInput("entity", "Filter by entity", "Any entity",
    { title: "* finds the assignments for a whole domain" });
  return [
    withSuggestions(domain, () => ({ field: "domain" })),
    withSuggestions(entity, () => ({ field: "entity", domain: domain.value.trim() })),
  ];
}

/**
 * @param {string[]} names of all the filters
 * @param {Content} controls
 * @param {() => void} reload
 * @param {Content} [note]
 */
export function filterBar(names, controls, reload, note) {
  const status = h("div.row.small", null, note, h("button.link", { type: "button", onclick: clear }, "Clear filters"));
  const form = h("form.toolbar", { role: "search", onchange: apply }, controls, status);
  const showStatus = () => (status.hidden = Object.keys(activeFilters(names)).length === 0);

  function clear() {
    changeQuery({ ...Object.fromEntries(names.map((name) => [name, ""])), page: "" });
    navigate(location.href, { replace: true });
  }

  function apply() {
    const before = currentQuery();
    const values = valuesOf(form);
    const changed = Object.keys(values).filter((name) => values[name] !== (before[name] ?? ""));
    if (!form.isConnected || changed.length === 0) return;
    changeQuery({ ...values, page: "" }, { replace: changed.join() === "q" && Boolean(before.q) });
    showStatus();
    reload();
  }

  form.querySelector("[type=search]")?.addEventListener("input", debounce(apply));
  onSubmit(form, apply);
  showStatus();
  return form;
}
