// Sends a visitor whose session has ended back through sign-in, unless that would lose work or go round in circles.

const LAST_ATTEMPT_KEY = "entihub.lastSignIn";
const RETRY_INTERVAL = 30_000;

export function signInUrl() {
  return `/auth/login?${new URLSearchParams({ returnTo: location.pathname + location.search })}`;
}

/** An open dialog, or a form marked data-unsaved, holds something that a new page would not have. */
export function hasUnsavedWork() {
  return document.querySelector("dialog[open], [data-unsaved]") !== null;
}

export function signInAgain() {
  if (hasUnsavedWork()) return;
  try {
    if (Date.now() - Number(sessionStorage.getItem(LAST_ATTEMPT_KEY)) < RETRY_INTERVAL) return;
    sessionStorage.setItem(LAST_ATTEMPT_KEY, String(Date.now()));
  } catch {
    return; // Without storage a loop could not be noticed; the error on the page has a link instead.
  }
  location.assign(signInUrl());
}
