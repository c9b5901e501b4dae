// Downloads: the permissions as YAML, and tables as CSV.

import { exportYaml } from "../api.js";
import { h } from "../dom.js";
import { button } from "./buttons.js";
import { createRunner } from "./fields.js";

/** @param {() => {domain?: string, revision?: string}} which @param {HTMLElement} outcome where a failure is shown */
export function yamlDownloadButton(which, outcome) {
  return downloadButton("Download YAML", outcome, async () => {
    const { domain, revision } = which();
    const fileName = ["permissions", domain, revision && `revision-${revision}`].filter(Boolean).join("-");
    return new File([await exportYaml({ domain, revision })], `${fileName}.yaml`);
  });
}

/** @param {string} fileName @param {() => Promise<string[][]>} lines the headings first @param {HTMLElement} outcome */
export function csvDownloadButton(fileName, lines, outcome) {
  return downloadButton("Download CSV", outcome, async () => {
    const text = (await lines()).map((cells) => `${cells.map(csvCell).join(",")}\r\n`);
    // Without the byte-order mark, Excel reads the file in the system's code page.
    return new File(["\uFEFF", ...text], `${fileName}.csv`, { type: "text/csv" });
  });
}

/**
 * A leading apostrophe stops a spreadsheet from running text as a formula. Where the list separator is a semicolon,
 * Excel
 * ignores our quotes and starts a cell after each semicolon and line end, so those places get one too.
 * @param {string} text
 */
function csvCell(text) {
  return `"${text.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'").replaceAll('"', '""')}"`;
}

/** @param {string} label @param {HTMLElement} outcome @param {() => Promise<File>} makeFile */
function downloadButton(label, outcome, makeFile) {
  const element = button(label, () => run(save), { symbol: "download" });
  const run = createRunner(element, outcome);

  async function save() {
    const file = await makeFile();
    const link = h("a", { href: URL.createObjectURL(file), download: file.name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  }
  return element;
}
