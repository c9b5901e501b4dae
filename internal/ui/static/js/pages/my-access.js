// My access: the signed-in user's identity and rights.

import { h } from "../dom.js";
import { name } from "../format.js";
import { loadMe, me } from "../me.js";
import { facts, page } from "../parts/page.js";
import { region } from "../parts/region.js";
import { rightsTable } from "../parts/rights-table.js";
import { chip } from "../parts/rights.js";

const MAX_GROUPS_EXPANDED = 5;

export function myAccessPage() {
  const content = region(async () => {
    await loadMe();
    const rights = rightsTable({ globalAdmin: me.globalAdmin, items: me.rights },
      { type: "me" },
      "Nothing has been granted to you or your groups yet. Ask the administrator of the domain that you need.");
    return h("div.stack", null,
      h("div.card", null, rights), h("div.card.padded.stack", null, h("h2", null, "Your sign-in"), identity()));
  });
  content.load();
  return page({
    title: "My access",
    crumbs: ["Access"],
    lead: "What you can do, in your own name and through your groups.",
  }, content.element);
}

function identity() {
  const groups = me.groups.map((group) => h("div", null, h("code", null, group)));
  return facts(
    me.name && ["Name", name(me.name)],
    ["Object id", h("code", null, me.id)],
    ["App roles", h("span.chips", null, me.roles.map((role) => chip("neutral", role)))],
    groups.length > 0 && [
      "Groups",
      groups.length > MAX_GROUPS_EXPANDED
        ? h("details", null, h("summary", null, `${groups.length} groups`), groups)
        : groups,
    ]);
}
