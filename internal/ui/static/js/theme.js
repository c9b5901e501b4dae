// The light or dark theme: the system's, unless the visitor has chosen the other one.

const STORAGE_KEY = "entihub.theme";
const root = document.documentElement;
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

export function restoreTheme() {
  withStorage((storage) => (root.dataset.theme = storage.getItem(STORAGE_KEY) ?? ""));
}

export function switchTheme() {
  const system = systemIsDark.matches ? "dark" : "light";
  const next = (root.dataset.theme || system) === "dark" ? "light" : "dark";
  root.dataset.theme = next === system ? "" : next;
  withStorage((storage) => storage.setItem(STORAGE_KEY, root.dataset.theme ?? ""));
}

/** @param {(storage: Storage) => void} use */
function withStorage(use) {
  try {
    use(localStorage);
  } catch {
    // A browser that blocks storage keeps the choice for this page only.
  }
}
