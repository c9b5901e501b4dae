// System › Domains: the tree of domains and entities, and beside it who has access to the chosen one.

import { pageUrl, currentQuery, navigate } from "../url.js";
import { get } from "../api.js";
import { debounce, h } from "../dom.js";
import { name, number } from "../format.js";
import { may, me, sameName } from "../me.js";
import { button, submitButton } from "../parts/buttons.js";
import { openForm } from "../parts/dialog.js";
import { field, onSubmit, textInput, valuesOf } from "../parts/fields.js";
import { icon } from "../parts/icons.js";
import { emptyState, page } from "../parts/page.js";
import { region } from "../parts/region.js";
import { scopeName, scopeUrl } from "../parts/rights.js";
import { findEntities } from "../parts/scopes.js";
import { withSuggestions } from "../parts/suggest.js";
import { openAddAssignments } from "./assignment-form.js";
import { openRename } from "./change-dialogs.js";
import { definitionCard } from "./definition.js";
import { renderHolders } from "./holders.js";

const MAX_NAMES = 1000;

export function domainsPage() {
  const { domain = "", entity } = currentQuery();
  const scope = { domain, entity: entity || undefined };
  const tree = scopeTree(scope);
  const open = Boolean(domain) && (Boolean(entity) || may.seeEverything() || may.manageDomain(domain));
  const holders = region(async (signal) => {
    if (!open) {
      const title = domain ? "Pick an entity" : "Pick a domain or an entity";
      return emptyState({ icon: "tree", title, text: "You will see who has access there, and how they get it." });
    }
    const content = await renderHolders(scope, "Who has access", signal);
    // The service has answered, so the caller is a checker or an admin here.
    tools.hidden = false;
    if (entity && !details.querySelector("section.card")) details.append(definitionCard({ domain, entity }, onSaved));
    return content;
  });
  const details = h("div.stack", null, h("div.card", null, holders.element));
  holders.load();

  function onSaved() {
    tree.reload();
    holders.load();
  }

  const tools = h("div.row", { hidden: true },
    may.changeAssignments() && [
      button("Add assignments",
        () => openAddAssignments({ domain, entity: entity || "*" }, onSaved), { kind: "primary", symbol: "plus" }),
      button("Rename", () => openRename(scope, (to) => navigate(scopeUrl(to))), { symbol: "edit" }),
    ],
    h("a.button", { href: pageUrl("permissions", scope) }, "Assignments"),
    me.directory && h("a.button", { href: pageUrl("review", scope) }, "People"),
    may.seeHistory() && h("a.button", { href: pageUrl("history", scope) }, "Changes"));
  const define = !entity && may.changeAssignments() && button("Define an entity", () => openNewEntity(domain));
  const above = [
    domain && h("a", { href: pageUrl("domains") }, "Domains"),
    entity && h("a", { href: scopeUrl({ domain }) }, name(domain)),
  ];
  return page(
    { title: entity || domain || "Domains", crumbs: ["System", ...above.filter(Boolean)], actions: [tools, define] },
    h("div.split.narrow", null, tree.element, details));
}

/** The tree has only entities that are in use, so this leads to the page of a new one. @param {string} startDomain */
function openNewEntity(startDomain) {
  const { form } = openForm({
    title: "Define an entity",
    body: [
      field("Domain",
        withSuggestions(textInput("domain", startDomain, { required: true }), () => ({ field: "domain" }))),
      field("Entity", textInput("entity", "", { required: true, autofocus: Boolean(startDomain) })),
    ],
    buttons: submitButton("Continue"),
  });
  onSubmit(form, () => navigate(pageUrl("domains", valuesOf(form))));
}

/** Only the current domain is expanded. @param {Scope} current */
function scopeTree(current) {
  const search = textInput("q", "", {
    type: "search",
    "aria-label": "Find a domain or an entity",
    placeholder: "Find",
  });
  const names = region(render);

  /** @param {AbortSignal} signal */
  async function render(signal) {
    const query = { q: search.value.trim(), take: MAX_NAMES };
    const [{ items: domains }, { items: entities }] = await Promise.all([
      get("/suggestions", { ...query, field: "domain" }, signal),
      current.domain
        ? get("/suggestions", { ...query, field: "entity", domain: current.domain }, signal)
        : { items: [] },
    ]);
    const found = query.q ? await findEntities(query.q, signal) : [];
    const elsewhere = found.filter(({ domain }) => !sameName(domain, current.domain));
    if (current.domain && !domains.some((domain) => sameName(domain, current.domain))) domains.unshift(current.domain);
    return [
      h("ul", null, domains.map((domain) => (sameName(domain, current.domain)
        ? h("li.unfolded", null,
          link({ domain }),
          entities.length > 0 && h("ul", null, entities.map((entity) => h("li", null, link({ domain, entity })))))
        : h("li", null, link({ domain }))))),
      elsewhere.map((scope) => h("a", { href: scopeUrl(scope) }, scopeName(scope))),
      domains.length + elsewhere.length === 0 && h("p.muted", null, "No domain or entity was found."),
      Math.max(domains.length, entities.length) >= MAX_NAMES &&
        h("p.muted.small", null, `Only ${number(MAX_NAMES)} names are listed. Type to find others.`),
    ];
  }

  /** @param {Scope} scope */
  function link(scope) {
    const isCurrent = sameName(scope.domain, current.domain) && sameName(scope.entity ?? "", current.entity ?? "");
    return h("a", { href: scopeUrl(scope), "aria-current": isCurrent && "page" },
      !scope.entity && icon("next"), name(scope.entity ?? scope.domain));
  }

  search.addEventListener("input", debounce(names.load));
  names.load().then(() => {
    const here = names.element.querySelector("[aria-current]");
    if (here instanceof HTMLElement) names.element.scrollTop = here.offsetTop - names.element.clientHeight / 2;
  });
  return {
    element: h("nav.card.tree", { "aria-label": "Domains and entities" }, search, names.element),
    reload: names.load,
  };
}
