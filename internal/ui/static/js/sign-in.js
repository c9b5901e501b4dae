// Sends a visitor whose session has ended back through sign-in, unless that would lose work or go round in circles.

const LAST_TRY = "entihub.lastSignIn";
const PAUSE_BETWEEN_TRIES = 30_000;

export function signInAddress() {
  return `/auth/login?${new URLSearchParams({ returnTo: location.pathname + location.search })}`;
}

/** An open dialog, or a form marked data-unsaved, holds something that a new page would not have. */
export function hasUnsavedWork() {
  return document.querySelector("dialog[open], [data-unsaved]") !== null;
}

export function signInAgain() {
  if (hasUnsavedWork()) return;
  try {
    if (Date.now() - Number(sessionStorage.getItem(LAST_TRY)) < PAUSE_BETWEEN_TRIES) return;
    sessionStorage.setItem(LAST_TRY, String(Date.now()));
  } catch {
    return; // Without storage a loop could not be noticed; the error on the page has a link instead.
  }
  location.assign(signInAddress());
}
