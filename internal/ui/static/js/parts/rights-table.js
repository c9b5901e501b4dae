// Everything that one subject can do, scope by scope.

import { pageUrl } from "../url.js";
import { h } from "../dom.js";
import { name } from "../format.js";
import { callout, emptyState } from "./page.js";
import { actionChips, entityName, filtersByAction } from "./rights.js";
import { pagedTable } from "./table.js";

/**
 * @param {{globalAdmin: boolean, items: Right[]}} access
 * @param {Values} question the subject, as the Check access page takes it
 * @param {string} whenEmpty
 */
export function rightsTable({ globalAdmin, items }, question, whenEmpty) {
  const banner = globalAdmin && h("div.padded", null, callout("info",
    h("p", null,
      h("strong", null, "Global administrator. "), "Every action is allowed everywhere, and no row filter applies.")));
  if (items.length === 0) return banner || emptyState({ icon: "lock", title: "No rights found", text: whenEmpty });

  /** @param {Right} right */
  const explain = ({ domain, entity }) =>
    h("a.button.quiet", {
      href: pageUrl("check", { ...question, domain, entity }),
      "aria-label": `Explain ${domain} ${entity ?? ""}`,
    }, "Explain");
  return [banner, pagedTable("Rights", [
    { title: "Domain", cell: (right) => h("strong", null, name(right.domain)) },
    { title: "Entity", cell: (right) => entityName(right.entity) },
    { title: "Effective rights", cell: (right) => actionChips(right.actions) },
    { title: "Row filter", cell: filtersByAction },
    { title: "Explanation", tools: true, cell: explain },
  ], items)];
}
