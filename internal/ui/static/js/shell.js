// The frame around every page: the menu, who is signed in, the theme switch and sign-out.

import { pageUrl } from "./url.js";
import { setChildren, h } from "./dom.js";
import { name } from "./format.js";
import { me, roleName } from "./me.js";
import { iconButton } from "./parts/buttons.js";
import { icon } from "./parts/icons.js";
import { switchTheme } from "./theme.js";

/** @typedef {[section: string, label: string, symbol: import("./parts/icons.js").Icon]} MenuEntry */

/** @param {HTMLElement} container */
export function createShell(container) {
  const nav = h("nav", { "aria-label": "Main" });
  const who = h("div.who");
  const main = h("main", { tabindex: -1 });
  const focusPage = () => (main.querySelector("h1") ?? main).focus();

  setChildren(container, h("div.shell", null,
    h("button.button.skip", { type: "button", onclick: focusPage }, "Skip to content"),
    h("header.sidebar", null,
      h("div.brand", null, h("img", { src: "/ui/icon.svg", alt: "", width: 28, height: 28 }), "EntiHub"),
      nav,
      h("div.account", null,
        who, h("div.row", null, signOutForm(), iconButton("theme", "Switch between light and dark", switchTheme)))),
    main));
  addEventListener("keydown", focusSearchOnSlash);

  return {
    focusPage,
    /** @param {Content} content */
    show(content) {
      setChildren(main, content);
      document.title = [main.querySelector("h1")?.textContent, "EntiHub"].filter(Boolean).join(" · ");
      scrollTo(0, 0);
    },
    /** @param {{path: string, menu: MenuEntry}[]} routes @param {string} currentPath */
    showMenu(routes, currentPath) {
      setChildren(nav, routes.map(({ path, menu: [section, label, symbol] }, i) => [
        section !== routes[i - 1]?.menu[0] && h("p", null, section),
        h("a", { href: pageUrl(path), "aria-current": path === currentPath && "page" }, icon(symbol), label),
      ]));
      setChildren(who,
        h("strong", { title: me.name }, name(me.displayName || me.name || me.id)),
        h("span.muted.small", null, roleName()));
    },
  };
}

function signOutForm() {
  return h("form", { method: "post", action: "/auth/logout" },
    h("button.button.quiet", null, icon("leave"), "Sign out"));
}

/** @param {KeyboardEvent} event */
function focusSearchOnSlash(event) {
  const search = document.querySelector("input[type=search]");
  const typing = document.activeElement?.closest("input, textarea, select, dialog");
  if (event.key !== "/" || event.ctrlKey || event.metaKey || !(search instanceof HTMLInputElement) || typing) return;
  event.preventDefault();
  search.select();
}
