// Starts the UI: learns who is signed in, then shows the page that the address names.

import { address, followLinks, navigate, ROOT } from "./address.js";
import { failedWith, NEEDS_RECOVERY } from "./api.js";
import { h } from "./dom.js";
import { loadMe, may, meEvents } from "./me.js";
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
 * A route with a menu entry is listed in the sidebar. `path` is a pattern; its groups are passed to `draw`.
 * @type {{path: string, draw: (...groups: string[]) => Node, open: () => boolean, menu?: import("./shell.js").MenuEntry}[]}
 */
const ROUTES = [
  { path: "permissions", draw: permissionsPage, open: may.seeAssignments, menu: ["System", "Permissions", "shield"] },
  { path: "permissions/principal", draw: principalPage, open: may.seeAssignments },
  { path: "domains", draw: domainsPage, open: may.seeAssignments, menu: ["System", "Domains", "tree"] },
  { path: "review", draw: scopeReviewPage, open: may.seeAssignments, menu: ["System", "Access review", "group"] },
  { path: "review/subject", draw: subjectReviewPage, open: may.seeAssignments },
  { path: "findings", draw: findingsPage, open: may.seeAssignments, menu: ["System", "Findings", "alert"] },
  { path: "yaml", draw: yamlPage, open: may.useYaml, menu: ["System", "YAML", "file"] },
  { path: "keys", draw: keysPage, open: may.administer, menu: ["System", "API keys", "key"] },
  { path: "history", draw: historyPage, open: may.seeHistory, menu: ["System", "History", "clock"] },
  { path: "history/(\\d+)", draw: revisionPage, open: may.seeHistory },
  { path: "check", draw: checkPage, open: everyone, menu: ["Access", "Check access", "search"] },
  { path: "me", draw: myAccessPage, open: everyone, menu: ["Access", "My access", "user"] },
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
    shell.show(damaged ? recoveryPage(problem) : page({ title: "EntiHub cannot be opened" }, problemCallout(problem, { retry: start })));
    return;
  }
  meEvents.addEventListener("change", followRights);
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
  shell.showMenu(ROUTES.flatMap(({ path, menu, open }) => (menu && open() ? [{ path, menu }] : [])), currentPath().split("/")[0]);
}

// Someone who has just given up their own rights is taken off a page that is no longer theirs.
function followRights() {
  showMenu();
  if (ROUTES.some((route) => route.path === currentPath() && !route.open())) navigate(ROOT);
}

function showPage() {
  if (currentPath() === "") history.replaceState(null, "", address(may.seeAssignments() ? "permissions" : "me") + location.search);
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  showMenu();
  shell.show(drawPage(currentPath()));
}

/** @param {string} path */
function drawPage(path) {
  for (const route of ROUTES) {
    const match = path.match(`^${route.path}$`);
    if (!match) continue;
    if (route.open()) return route.draw(...match.slice(1));
    return deadEnd("No access to this page", "lock", "It needs more rights than you hold. A global administrator can grant them.");
  }
  return deadEnd("Page not found", "search", "The address may be mistyped or out of date.");
}

/** @param {string} title @param {import("./parts/icons.js").Icon} icon @param {string} text */
function deadEnd(title, icon, text) {
  const action = h("a.button", { href: ROOT }, "Go to the start page");
  return page({ title }, h("div.card", null, emptyState({ icon, text, action })));
}
