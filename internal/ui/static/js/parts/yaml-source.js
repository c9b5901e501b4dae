// Where the YAML of an import comes from: a chosen or dropped file, or pasted text.
// A file is kept as bytes, since only the service knows how to read every encoding that people save in.

import { setChildren, focusOn, h } from "../dom.js";
import { count } from "../format.js";
import { button } from "./buttons.js";
import { field, setVisible } from "./fields.js";
import { icon } from "./icons.js";
import { callout } from "./page.js";

const LARGEST_FILE_MIB = 32;
const LINE_END = /\r\n|\r|\n/;
const EXAMPLE = `permissions:
  - users: [alice@contoso.com]
    domains: [Finance]
    entities: [Customer]
    actions: [read, write]`;

/**
 * The draft is kept while the user visits other pages. Its domain is kept too, because without
 * it one domain's file would replace all domains.
 * @type {{text: string, file: {name: string, bytes: Uint8Array<ArrayBuffer>} | null, domain: string}}
 */
export const draft = { text: "", file: null, domain: "" };

/** @param {() => void} onChange called whenever the YAML is no longer what it was */
export function yamlSource(onChange) {
  const text = h("textarea.control.code", {
    name: "yaml", rows: 7, wrap: "off", spellcheck: "false", required: true, placeholder: EXAMPLE,
  });
  const picker = h("input", {
    type: "file",
    hidden: true,
    "aria-label": "YAML file",
    onchange: () => readFile(picker.files?.[0]),
  });
  const paste = field("Or paste YAML", text);
  const selection = h("div.row");
  const fileError = h("div");
  const drop = dropZone(readFile, selection, picker);
  const element = h("div.stack", null, drop, fileError, paste);

  /** @param {File} [file] */
  async function readFile(file) {
    if (!file) return;
    const bytes = file.size <= LARGEST_FILE_MIB << 20 && (await file.arrayBuffer().catch(() => null));
    picker.value = "";
    update({ file: bytes ? { name: file.name, bytes: new Uint8Array(bytes) } : null });
    if (bytes) return;
    const cause = bytes === null
      ? "could not be read."
      : `is larger than ${LARGEST_FILE_MIB} MiB. Import it one domain at a time.`;
    setChildren(fileError, callout("bad", h("p", null, `${file.name} ${cause}`)));
  }

  /** @param {Partial<typeof draft>} changes */
  function update(changes) {
    const hadFocus = selection.contains(document.activeElement);
    Object.assign(draft, changes);
    show();
    if (hadFocus) focusOn(selection, "button");
    onChange();
  }

  function show() {
    const { file } = draft;
    setChildren(fileError);
    setChildren(selection, file
      ? [
        icon("file"),
        h("strong", null, file.name),
        h("span.muted", null, count(file.bytes.length, "byte")),
        button("Remove", () => update({ file: null })),
      ]
      : [
        button("Choose a file", () => picker.click(), { symbol: "upload" }),
        h("span.muted", null, "or drop one here"),
      ]);
    setVisible(paste, !file);
    if (text.value !== draft.text) text.value = draft.text;
    element.toggleAttribute("data-unsaved", Boolean(file || draft.text));
  }

  text.addEventListener("input", () => update({ text: text.value }));
  show();
  return {
    element,
    clear: () => update({ text: "", file: null }),
    bytes: () => draft.file?.bytes ?? new TextEncoder().encode(draft.text),
    source: () => (draft.file ? fileSource(draft.file.bytes) : pastedSource(text)),
  };
}

/** @param {(file?: File) => void} readFile @param {...Content} content */
function dropZone(readFile, ...content) {
  /** @param {boolean} over @returns {(event: Event) => void} */
  const hover = (over) => (event) => {
    event.preventDefault();
    zone.classList.toggle("over", over);
  };
  const zone = h("div.drop", { ondragover: hover(true), ondragleave: hover(false), ondrop: hover(false) }, content);
  zone.addEventListener("drop", (event) => readFile(event.dataTransfer?.files[0]));
  return zone;
}

/** The file is decoded lazily, and only to quote lines in messages. @param {Uint8Array} bytes @returns {Source} */
function fileSource(bytes) {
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
