// System › Domains: the tree of domains and entities, and beside it who has access to the chosen one.

import { pageUrl, currentQuery, navigate } from "../url.js";
import { get } from "../api.js";
import { debounce, h } from "../dom.js";
import { name, number } from "../format.js";
import { may, me, sameName } from "../me.js";
import { button } from "../parts/buttons.js";
import { textInput } from "../parts/fields.js";
import { icon } from "../parts/icons.js";
import { emptyState, page } from "../parts/page.js";
import { region } from "../parts/region.js";
import { scopeUrl } from "../parts/rights.js";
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
  const holders = region(async (signal) => (open
    ? renderHolders(scope, "Who has access", signal)
    : emptyState({
      icon: "tree",
      title: domain ? "Pick an entity" : "Pick a domain or an entity",
      text: "You will see who has access there, and how they get it.",
    })));
  holders.load();

  function onSaved() {
    tree.reload();
    holders.load();
  }

  const tools = open && [
    may.changeAssignments() && [
      button("Add assignments",
        () => openAddAssignments({ domain, entity: entity || "*" }, onSaved), { kind: "primary", symbol: "plus" }),
      button("Rename", () => openRename(scope, (to) => navigate(scopeUrl(to))), { symbol: "edit" }),
    ],
    h("a.button", { href: pageUrl("permissions", scope) }, "Assignments"),
    me.directory && h("a.button", { href: pageUrl("review", scope) }, "People"),
    may.seeHistory() && h("a.button", { href: pageUrl("history", scope) }, "Changes"),
  ];
  const above = [
    domain && h("a", { href: pageUrl("domains") }, "Domains"),
    entity && h("a", { href: scopeUrl({ domain }) }, name(domain)),
  ];
  return page(
    { title: entity || domain || "Domains", crumbs: ["System", ...above.filter(Boolean)], actions: tools },
    h("div.split.narrow", null,
      tree.element,
      h("div.stack", null, h("div.card", null, holders.element), entity && definitionCard({ domain, entity }))));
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
    if (current.domain && !domains.some((domain) => sameName(domain, current.domain))) domains.unshift(current.domain);
    return [
      h("ul", null, domains.map((domain) => (sameName(domain, current.domain)
        ? h("li.unfolded", null,
          link({ domain }),
          entities.length > 0 && h("ul", null, entities.map((entity) => h("li", null, link({ domain, entity })))))
        : h("li", null, link({ domain }))))),
      domains.length === 0 && h("p.muted", null, "No domain was found."),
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
