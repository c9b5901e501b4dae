// Who is signed in, and so which screens and buttons to offer. The API alone decides what is allowed.

import { get } from "./api.js";

/** The response of GET /me. It has no rights until it is loaded, and while the store is damaged. @type {Me} */
export let me = {
  type: "user", id: "", roles: [], groups: [], globalAdmin: false, checker: false, managesRows: false,
  adminDomains: [], rights: [], tier: "community", rowFilters: false, directory: false, revision: 0,
};

/** Fires "change" when `me` has been read again. */
export const meEvents = new EventTarget();

export async function loadMe() {
  const previous = me;
  me = await get("/me");
  // Somebody else has signed in, in another tab. Nothing on this page is theirs.
  if (previous.id && previous.id !== me.id) location.reload();
  meEvents.dispatchEvent(new Event("change"));
}

/** Reads `me` again, after a change or a visit to another tab. */
export function refreshMe() {
  loadMe().catch(() => {}); // The menu stays as it was, and the page's own requests report the error.
}

export const may = {
  seeEverything: () => me.globalAdmin || me.checker,
  seeAssignments: () => may.seeEverything() || me.managesRows,
  changeAssignments: () => me.globalAdmin || me.managesRows,
  useYaml: () => may.seeEverything() || me.adminDomains.length > 0,
  seeHistory: () => may.useYaml(),
  administer: () => me.globalAdmin,
  /** @param {string} domain */
  manageDomain: (domain) => me.globalAdmin || me.adminDomains.some((name) => sameName(name, domain)),
};

/** An approximation, for display only. The service has the exact rule. @param {string} a @param {string} b */
export function sameName(a, b) {
  const [first, second] = [a, b].map((name) => name.trim().normalize().toLowerCase());
  return first === second;
}

export function roleName() {
  if (me.globalAdmin) return "Global administrator";
  if (me.adminDomains.length > 0) return "Domain administrator";
  if (me.managesRows) return "Administrator of some entities";
  return me.checker ? "Checker, read-only" : "User";
}
