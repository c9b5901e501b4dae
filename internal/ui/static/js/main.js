// Starts the UI: learns who is signed in, then shows the page that the address names.

import { pageUrl, followLinks, navigate, ROOT } from "./url.js";
import { failedWith, NEEDS_RECOVERY } from "./api.js";
import { h } from "./dom.js";
import { loadMe, may, meEvents, refreshMe } from "./me.js";
import { checkPage } from "./pages/check.js";
import { domainsPage } from "./pages/domains.js";
import { findingsPage } from "./pages/findings.js";
import { historyPage, revisionPage } from "./pages/history.js";
import { keysPage } from "./pages/keys.js";
import { myAccessPage } from "./pages/my-access.js";
import { permissionsPage } from "./pages/permissions.js";
import { principalPage } from "./pages/principal.js";
import { recoveryPage } from "./pages/recovery.js";
import { scopeReviewPage, subjectReviewPage } from "./pages/review.js";
import { yamlPage } from "./pages/yaml.js";
import { emptyState, page } from "./parts/page.js";
import { problemCallout } from "./parts/problem.js";
import { skeleton } from "./parts/region.js";
import { createShell } from "./shell.js";
import { restoreTheme } from "./theme.js";

const everyone = () => true;

/**
 * A route with a menu entry is listed in the sidebar. `path` is a pattern; its groups are passed to `render`.
 * @type {{path: string, render: (...groups: string[]) => Node, allowed: () => boolean,
 *   menu?: import("./shell.js").MenuEntry}[]}
 */
const ROUTES = [
  {
    path: "permissions", render: permissionsPage, allowed: may.seeAssignments,
    menu: ["System", "Permissions", "shield"],
  },
  { path: "permissions/principal", render: principalPage, allowed: may.seeAssignments },
  { path: "domains", render: domainsPage, allowed: may.seeAssignments, menu: ["System", "Domains", "tree"] },
  { path: "review", render: scopeReviewPage, allowed: may.seeAssignments, menu: ["System", "Access review", "group"] },
  { path: "review/subject", render: subjectReviewPage, allowed: may.seeAssignments },
  { path: "findings", render: findingsPage, allowed: may.seeAssignments, menu: ["System", "Findings", "alert"] },
  { path: "yaml", render: yamlPage, allowed: may.useYaml, menu: ["System", "YAML", "file"] },
  { path: "keys", render: keysPage, allowed: may.administer, menu: ["System", "API keys", "key"] },
  { path: "history", render: historyPage, allowed: may.seeHistory, menu: ["System", "History", "clock"] },
  { path: "history/(\\d+)", render: revisionPage, allowed: may.seeHistory },
  { path: "check", render: checkPage, allowed: everyone, menu: ["Access", "Check access", "search"] },
  { path: "me", render: myAccessPage, allowed: everyone, menu: ["Access", "My access", "user"] },
];

restoreTheme();
const shell = createShell(/** @type {HTMLElement} */ (document.getElementById("app")));
start();

async function start() {
  shell.show(skeleton());
  try {
    await loadMe();
  } catch (problem) {
    const damaged = failedWith(problem, ...NEEDS_RECOVERY);
    shell.show(damaged
      ? recoveryPage(problem)
      : page({ title: "EntiHub cannot be opened" }, problemCallout(problem, { retry: start })));
    return;
  }
  meEvents.addEventListener("change", onRightsChanged);
  addEventListener("focus", refreshMe);
  followLinks(() => {
    showPage();
    shell.focusPage();
  });
  showPage();
}

function currentPath() {
  return location.pathname.slice(ROOT.length).replace(/\/$/, "");
}

function showMenu() {
  const entries = ROUTES.flatMap(({ path, menu, allowed }) => (menu && allowed() ? [{ path, menu }] : []));
  shell.showMenu(entries, currentPath().split("/")[0]);
}

// A user who has just removed their own rights must leave a page that they may no longer see.
function onRightsChanged() {
  showMenu();
  if (ROUTES.some((route) => route.path === currentPath() && !route.allowed())) navigate(ROOT);
}

function showPage() {
  const startPage = may.seeAssignments() ? "permissions" : "me";
  if (currentPath() === "") history.replaceState(null, "", pageUrl(startPage) + location.search);
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  showMenu();
  shell.show(renderPage(currentPath()));
}

/** @param {string} path */
function renderPage(path) {
  for (const route of ROUTES) {
    const match = path.match(`^${route.path}$`);
    if (!match) continue;
    if (route.allowed()) return route.render(...match.slice(1));
    return errorPage("No access to this page", "lock",
      "It needs more rights than you have. A global administrator can grant them.");
  }
  return errorPage("Page not found", "search", "The address may be mistyped or out of date.");
}

/** @param {string} title @param {import("./parts/icons.js").Icon} icon @param {string} text */
function errorPage(title, icon, text) {
  const action = h("a.button", { href: ROOT }, "Go to the start page");
  return page({ title }, h("div.card", null, emptyState({ icon, text, action })));
}
