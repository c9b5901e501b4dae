// Redirects to sign-in when the session has ended, unless that would lose input or cause a redirect loop.

const LAST_ATTEMPT_KEY = "entihub.lastSignIn";
const RETRY_INTERVAL = 30_000;

export function signInUrl() {
  return `/auth/login?${new URLSearchParams({ returnTo: location.pathname + location.search })}`;
}

/** An open dialog, or a form marked data-unsaved, has input that a redirect would lose. */
export function hasUnsavedWork() {
  return document.querySelector("dialog[open], [data-unsaved]") !== null;
}

export function signInAgain() {
  if (hasUnsavedWork()) return;
  try {
    if (Date.now() - Number(sessionStorage.getItem(LAST_ATTEMPT_KEY)) < RETRY_INTERVAL) return;
    sessionStorage.setItem(LAST_ATTEMPT_KEY, String(Date.now()));
  } catch {
    return; // A loop cannot be detected without storage. The error on the page has a sign-in link.
  }
  location.assign(signInUrl());
}
