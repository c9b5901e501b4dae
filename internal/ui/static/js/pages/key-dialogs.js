// Creating an API key, showing its secret the one time, and revoking it.

import { call } from "../api.js";
import { h } from "../dom.js";
import { DAY, name, time } from "../format.js";
import { button, submitButton } from "../parts/buttons.js";
import { openDialog, openForm } from "../parts/dialog.js";
import {
  dayInput, endOfDay, field, messageField, onSubmit, setVisible, select, textInput, checkbox, valuesOf,
} from "../parts/fields.js";
import { callout, facts, toast } from "../parts/page.js";
import { withSuggestions } from "../parts/suggest.js";
import { openAddAssignments } from "./assignment-form.js";

const LIFETIMES = { 30: "In 30 days", 90: "In 90 days", 365: "In a year", date: "On a date", never: "Never" };

/**
 * @param {Partial<Key>} predecessor the key being rotated, if any @param {() => void} onChanged
 */
export function openKeyCreation(predecessor, onChanged) {
  const keyName = textInput("name", predecessor.name, { required: true, placeholder: "nightly-import" });
  const lifetime = select("lifetime", LIFETIMES, predecessor.name && !predecessor.expiresAt ? "never" : "90");
  lifetime.addEventListener("change", () => setVisible(lastDay, lifetime.value === "date"));
  const lastDay = field("Last day", Object.assign(dayInput("lastDay"), { required: true }));
  setVisible(lastDay, false);
  const { dialog, form, run } = openForm({
    title: predecessor.name ? "Rotate API key" : "Create API key",
    body: [
      predecessor.name && callout("info",
        h("p", null, "This makes a second key of the same name. Both work until you revoke the old one.")),
      field("Name", withSuggestions(keyName, () => ({ field: "principal", principalType: "apiKey" })),
        { hint: "Keys of the same name have the same rights." }),
      h("div.columns", null, field("Expires", lifetime), lastDay),
      checkbox("Checker",
        { name: "checker", checked: predecessor.checker },
        "May check anyone's access and export all permissions, as a data service does."),
      messageField(),
    ],
    buttons: [submitButton("Create")],
  });

  onSubmit(form, () => run(async () => {
    const values = valuesOf(form);
    const json = {
      name: values.name, expiresAt: expiryOf(values), checker: Boolean(values.checker), message: values.message,
    };
    const key = await call("POST", "/api-keys", { json });
    dialog.close();
    showSecret(key, onChanged);
    onChanged();
  }));
}

/** @param {Values} values */
function expiryOf({ lifetime, lastDay }) {
  if (lifetime === "never") return undefined;
  return lifetime === "date" ? endOfDay(lastDay) : new Date(Date.now() + Number(lifetime) * DAY).toISOString();
}

/** @param {NewKey} key @param {() => void} onChanged */
function showSecret(key, onChanged) {
  const secret = h("textarea.control.code", { name: "secret", rows: 3, readonly: true, onfocus: () => secret.select() },
    key.key);
  const copied = h("span.small", { role: "status" });
  const copyButton = button("Copy key", copy, { kind: "primary", symbol: "copy" });
  const dialog = openDialog({ title: "Your new API key" }, [
    h("div.body.stack", null,
      callout("warn",
        h("p", null, h("strong", null, "Copy it now. "), "EntiHub keeps only its hash, and cannot show it again.")),
      field(["Key for ", name(key.name)], secret,
        { hint: ["Send it in the ", h("code", null, "X-API-Key"), " header."] }),
      h("div.row", null, copyButton, copied)),
    h("div.foot.row", null, button("Done", () => dialog.close()), button("Grant it rights", grant)),
  ]);
  // The key is shown only once, so an accidental Escape must not close the dialog.
  dialog.addEventListener("keydown", (event) => event.key === "Escape" && event.preventDefault());
  copyButton.focus();

  async function copy() {
    try {
      await navigator.clipboard.writeText(key.key);
      copied.textContent = "Copied.";
    } catch {
      secret.focus();
      copied.textContent = "The browser would not copy it. It is selected: copy it with the keyboard.";
    }
  }

  // The editor opens on top, so the key is still there afterwards for someone who has not copied it yet.
  function grant() {
    openAddAssignments({ principalType: "apiKey", principal: key.name }, onChanged);
  }
}

/** @param {Key} key @param {() => void} onChanged */
export function openKeyRevocation(key, onChanged) {
  const { dialog, form, run } = openForm({
    title: "Revoke this API key?",
    body: [
      facts(["Name", h("strong", null, name(key.name))],
        ["Id", h("code", null, key.id)], ["Created", time(key.createdAt)]),
      h("p", null,
        "It stops working at once and cannot be brought back. " +
          "The assignments for its name stay, and so do other keys of that name."),
      messageField(),
    ],
    buttons: [submitButton("Revoke key", "danger")],
  });
  onSubmit(form, () => run(async () => {
    await call("DELETE", "/api-keys/{id}", { id: key.id, query: { message: valuesOf(form).message } });
    dialog.close();
    toast("Revoked the key ", name(key.name), ".");
    onChanged();
  }));
}
