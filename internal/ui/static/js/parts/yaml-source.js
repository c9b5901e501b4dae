// Where the YAML of an import comes from: a permissions file or pasted text, and perhaps a definitions file.

import { h } from "../dom.js";
import { field, setVisible } from "./fields.js";
import { fileField } from "./file-field.js";

/** @import { ChosenFile } from "./file-field.js" */

const LINE_END = /\r\n|\r|\n/;
const EXAMPLE = `permissions:
  - users: [alice@contoso.com]
    domains: [Finance]
    entities: [Customer]
    actions: [read, write]`;

/**
 * The draft is kept while the user visits other pages. Its domain is kept too, because without it one domain's file
 * would replace all domains.
 * @type {{text: string, file?: ChosenFile, definitions?: ChosenFile, domain: string}}
 */
export const draft = { text: "", domain: "" };

/** @param {() => void} onChange called whenever the YAML changes */
export function yamlSource(onChange) {
  const text = h("textarea.control.code", {
    name: "yaml", rows: 7, wrap: "off", spellcheck: "false", required: true, placeholder: EXAMPLE,
  });
  const paste = field("Or paste YAML", text);
  const permissions = fileField("Permissions file", () => draft.file, (file) => update({ file }));
  const definitions = fileField("Definitions file", () => draft.definitions, (file) => update({ definitions: file }),
    "Optional. It replaces the entity definitions too, in the same revision.");
  const element = h("div.stack", null, h("div.columns.halves", null, permissions.element, definitions.element), paste);

  /** @param {Partial<typeof draft>} changes */
  function update(changes) {
    Object.assign(draft, changes);
    show();
    onChange();
  }

  function show() {
    permissions.show();
    definitions.show();
    setVisible(paste, !draft.file);
    if (text.value !== draft.text) text.value = draft.text;
    element.toggleAttribute("data-unsaved", Boolean(draft.file || draft.definitions || draft.text));
  }

  /** The request's body: the YAML alone, or both files as a multipart form. */
  function body() {
    const yaml = new Blob([draft.file?.bytes ?? draft.text], { type: "application/yaml" });
    if (!draft.definitions) return yaml;
    const form = new FormData();
    form.append("permissions", yaml);
    form.append("entities", new Blob([draft.definitions.bytes]));
    return form;
  }

  text.addEventListener("input", () => update({ text: text.value }));
  show();
  return {
    element,
    body,
    clear: () => update({ text: "", file: undefined, definitions: undefined }),
    checkUnchanged: () => Promise.all([permissions.checkUnchanged(), definitions.checkUnchanged()]),
    /** @returns {Source} */
    source: () => ({
      ...(draft.file ? fileSource(draft.file) : pastedSource(text)),
      definitions: draft.definitions && fileSource(draft.definitions),
    }),
  };
}

/** The file is decoded lazily, and only to quote lines in messages. @param {ChosenFile} file @returns {Source} */
function fileSource({ bytes }) {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()] ?? "utf-8";
  /** @type {string[] | undefined} */
  let lines;
  return { line: (number) => (lines ??= new TextDecoder(encoding).decode(bytes).split(LINE_END))[number - 1] };
}

/** @param {HTMLTextAreaElement} textarea @returns {Source} */
function pastedSource(textarea) {
  const lines = textarea.value.split(LINE_END);
  return {
    line: (number) => lines[number - 1],
    goTo(number, column) {
      const start = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
      const line = lines[number - 1] ?? "";
      textarea.focus();
      textarea.setSelectionRange(start + [...line].slice(0, column - 1).join("").length, start + line.length);
      textarea.scrollTop = (number - 3) * parseFloat(getComputedStyle(textarea).lineHeight);
    },
  };
}
