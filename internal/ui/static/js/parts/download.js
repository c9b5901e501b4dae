// Downloads: the permissions and definitions as YAML, and tables as CSV.

import { exportYaml, get, Problem } from "../api.js";
import { h, setChildren } from "../dom.js";
import { button } from "./buttons.js";
import { createRunner } from "./fields.js";
import { callout } from "./page.js";
import { isInUse } from "./scopes.js";

/**
 * Downloads the permissions and, if there are any, the definitions of the same revision.
 * @param {() => {domain?: string, revision?: string | number}} which @param {HTMLElement} outcome
 * @param {Parameters<typeof button>[2]} [options]
 */
export function yamlDownloadButton(which, outcome, options) {
  return downloadButton("Download YAML", outcome, async () => {
    const { domain, revision } = which();
    const suffix = ["", ...[domain, revision && `revision-${revision}`].filter(Boolean)].join("-");
    if (domain && !(await isInUse({ domain }))) {
      throw new Problem({ status: 404, detail: `No assignment or definition names ${domain}. Check the spelling.` });
    }
    const exported = await exportYaml({ domain, revision });
    const { items } = await get("/entities", { domain, revision: Number(exported.revision) || undefined });
    const files = [new File([exported.yaml], `permissions${suffix}.yaml`)];
    return items.length > 0 ? [...files, new File([definitionsYaml(items)], `entities${suffix}.yaml`)] : files;
  }, options);
}

/** Writes the format of `entihub entities export`. @param {Definition[]} definitions */
function definitionsYaml(definitions) {
  /** JSON is YAML, once the characters that YAML forbids or reads as line breaks are escaped. @param {unknown} value */
  const quote = (value) => JSON.stringify(value).replace(/[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
  /** @param {DefinedColumn} column */
  const columnLine = (column) =>
    `      - {${Object.entries(column).map(([key, value]) => `${key}: ${quote(value)}`).join(", ")}}\n`;
  return `entities:\n${definitions.map(({ domain, entity, columns }) =>
    `  - domain: ${quote(domain)}\n    entity: ${quote(entity)}\n    columns:\n${columns.map(columnLine).join("")}`,
  ).join("")}`;
}

/** @param {string} fileName @param {() => Promise<string[][]>} lines the headings first @param {HTMLElement} outcome */
export function csvDownloadButton(fileName, lines, outcome) {
  return downloadButton("Download CSV", outcome, async () => {
    const text = (await lines()).map((cells) => `${cells.map(csvCell).join(",")}\r\n`);
    // Without the byte-order mark, Excel reads the file in the system's code page.
    return [new File(["\uFEFF", ...text], `${fileName}.csv`, { type: "text/csv" })];
  });
}

/**
 * A leading apostrophe stops a spreadsheet from running text as a formula. Where the list separator is a semicolon,
 * Excel ignores our quotes and starts a cell after each semicolon and line end, so those places get one too.
 * @param {string} text
 */
function csvCell(text) {
  return `"${text.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'").replaceAll('"', '""')}"`;
}

/**
 * @param {string} label @param {HTMLElement} outcome @param {() => Promise<File[]>} makeFiles
 * @param {Parameters<typeof button>[2]} [options]
 */
function downloadButton(label, outcome, makeFiles, options) {
  const element = button(label, () => run(saveAll), { symbol: "download", ...options });
  const run = createRunner(element, outcome);

  async function saveAll() {
    const files = await makeFiles();
    files.forEach(save);
    if (files.length === 1) return;
    // A browser may block the second download of one click.
    setChildren(outcome, callout("info",
      h("p", null, h("strong", null, "Keep both files. "), "If your browser did not save one of them, click it here."),
      h("div.row", null, files.map((file) => button(file.name, () => save(file), { symbol: "download" })))));
  }
  return element;
}

/** @param {File} file */
function save(file) {
  const link = h("a", { href: URL.createObjectURL(file), download: file.name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
