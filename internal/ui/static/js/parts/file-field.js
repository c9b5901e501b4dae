// A field for a chosen or dropped file. The file is kept as bytes, because only the service knows every encoding.

import { Problem } from "../api.js";
import { focusOn, h, setChildren } from "../dom.js";
import { count, name } from "../format.js";
import { button } from "./buttons.js";
import { icon } from "./icons.js";
import { callout } from "./page.js";

/** @typedef {{onDisk: File, bytes: Uint8Array<ArrayBuffer>}} ChosenFile */

const MAX_FILE_MIB = 32;

/**
 * @param {string} label @param {() => ChosenFile | undefined} current
 * @param {(file?: ChosenFile) => void} onChange must store the file and call `show` @param {string} [hint]
 */
export function fileField(label, current, onChange, hint) {
  const picker = h("input", { type: "file", hidden: true, "aria-label": label });
  const [selection, error] = [h("div.row"), h("div")];
  const zone = h("div.drop", null, selection, picker);

  /** @param {File} [file] */
  async function read(file) {
    if (!file) return;
    const buffer = file.size <= MAX_FILE_MIB << 20 && (await file.arrayBuffer().catch(() => null));
    picker.value = "";
    onChange(buffer ? { onDisk: file, bytes: new Uint8Array(buffer) } : undefined);
    if (buffer) return;
    const cause = buffer === null
      ? "could not be read."
      : `is larger than ${MAX_FILE_MIB} MiB. Import it one domain at a time.`;
    setChildren(error, callout("bad", h("p", null, `${file.name} ${cause}`)));
  }

  function show() {
    const hadFocus = selection.contains(document.activeElement);
    const file = current();
    const description = `(${label.toLowerCase()})`;
    setChildren(error);
    setChildren(selection, file
      ? [
        icon("file"),
        h("strong", null, name(file.onDisk.name)),
        h("span.muted", null, count(file.bytes.length, "byte")),
        button("Remove", () => onChange(undefined), { description }),
      ]
      : [
        button("Choose a file", () => picker.click(), { symbol: "upload", description }),
        h("span.muted", null, "or drop one here"),
      ]);
    if (hadFocus) focusOn(selection, "button");
  }

  /** A browser refuses to read a file that has changed since it was chosen, so the user must choose it again. */
  async function checkUnchanged() {
    const file = current()?.onDisk;
    await file?.arrayBuffer().catch(() => {
      const detail = `The file ${file.name} has changed since you chose it. Remove it here, and choose it again.`;
      throw new Problem({ status: 400, detail });
    });
  }

  for (const type of ["dragover", "dragleave", "drop"]) {
    zone.addEventListener(type, (event) => {
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
    });
  }
  zone.addEventListener("drop", (event) => read(event.dataTransfer?.files[0]));
  picker.addEventListener("change", () => read(picker.files?.[0]));
  const element = h("fieldset", null,
    h("legend", null, label), h("div.stack.tight", null, zone, hint && h("p.hint", null, hint), error));
  return { element, show, checkUnchanged };
}
