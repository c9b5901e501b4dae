// Shown instead of every other page while the store is damaged: restore an intact revision, or import a file.

import { changeQuery, currentQuery, ROOT } from "../url.js";
import { failedWith, get, NEEDS_RECOVERY } from "../api.js";
import { setChildren, focusOn, h } from "../dom.js";
import { sentence } from "../format.js";
import { button } from "../parts/buttons.js";
import { yamlDownloadButton } from "../parts/download.js";
import { callout, emptyState, page } from "../parts/page.js";
import { messageList } from "../parts/problem.js";
import { region } from "../parts/region.js";
import { pageQuery, serverPage, table } from "../parts/table.js";
import { openRestore, revisionColumns, unreadable } from "./history.js";
import { importCard } from "./yaml.js";

/** @param {Error} damage */
export function recoveryPage(damage) {
  const importing = h("div", null, importCard({
    intro: "If no revision will do, replace the store with a YAML export. " +
      "Choose its definitions file too, or the restrictions on columns may be lost. You see the plan first.",
    recovery: true,
    mayApply: () => true,
    onApplied: onRecovered,
  }));
  importing.hidden = true;

  const reload = () => void revisions.load();
  const revisions = region(async (signal) => {
    try {
      return await renderIntactRevisions(reload, onRecovered, signal);
    } catch (problem) {
      if (!failedWith(problem, 403, ...NEEDS_RECOVERY)) throw problem;
      setChildren(importing);
      return emptyState({
        icon: "lock",
        title: "Ask a global administrator",
        text: "Only a global administrator can recover the store, by signing in here.",
      });
    } finally {
      importing.hidden = false;
    }
  });
  revisions.load();

  /** @param {Plan} result */
  function onRecovered(result) {
    focusOn(setChildren(element, recoveredPage(result)), "h1");
  }

  const element = page(
    {
      title: "Recovery",
      lead: "The stored permissions are damaged, or older than they were. " +
        "No check is answered until they are recovered.",
    },
    callout("bad", h("p", null, sentence(damage.message))),
    h("section.card", null, revisions.element),
    importing);
  return element;
}

/** @param {() => void} reload @param {(result: Plan) => void} onRecovered @param {AbortSignal} signal */
async function renderIntactRevisions(reload, onRecovered, signal) {
  const readPage = () => serverPage(() => get("/revisions", pageQuery(), signal), reload);
  const startsSearch = !currentQuery().page;
  let list = await readPage();
  // Skip the pages that have only damaged revisions.
  for (let page = 2; startsSearch && list.items.length === 0 && (page - 1) * pageQuery().take < list.total; page++) {
    changeQuery({ page }, { replace: true });
    list = await readPage();
  }
  const outcome = h("div.outcome");
  /** @param {Revision} item */
  function buttons({ revision }) {
    const description = `revision ${revision}`;
    const restore = () => openRestore(revision, onRecovered, { recovery: true });
    return [
      yamlDownloadButton(() => ({ revision }), outcome, { kind: "quiet", description }),
      button("Restore", restore, { kind: "quiet", symbol: "restore", description }),
    ];
  }
  const columns = [
    ...revisionColumns(({ revision }) => h("strong.nowrap", null, `Revision ${revision}`))
      .filter(({ title }) => title !== "How"), // The buttons need the room.
    { title: "Actions", tools: true, cell: buttons },
  ];
  return [
    h("div.card-head", null,
      h("h2", null, "Restore an intact revision"),
      h("p.muted", null, "Changes made after it are lost, removals included. Review them afterwards.")),
    outcome,
    unreadable(list),
    list.items.length > 0
      ? table("Intact revisions", columns, list.items)
      : emptyState({ icon: "clock", text: "No intact revision was found here." }),
    list.total > 0 && list.pager(),
  ];
}

/**
 * The warnings name the revoked API keys and the lost definitions, so they stay on the screen.
 * @param {Plan} result
 */
function recoveredPage({ revision, warnings }) {
  return page(
    { title: "The store is recovered", lead: `Checks are answered again, from revision ${revision}.` },
    warnings.length > 0 && callout("warn", messageList(warnings)),
    h("div.row", null, h("a.button.primary", { href: ROOT, target: "_self" }, "Open the permissions")));
}
