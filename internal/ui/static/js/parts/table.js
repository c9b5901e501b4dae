// Tables, their sortable headings and their paging.

import { changeQuery, currentQuery } from "../url.js";
import { focusOn, h } from "../dom.js";
import { number } from "../format.js";
import { iconButton } from "./buttons.js";
import { icon } from "./icons.js";
import { rerender } from "./region.js";

const PAGE_SIZES = [25, 50, 100, 250];

/** @typedef {{sort: string, onSort: (sort: string) => void}} Order */
/** @typedef {{page: number, size: number}} Position */
/**
 * @typedef {{total: number, searchedTo?: number}} Total with `searchedTo`, the search stopped early and more may match
 */

/**
 * @template Item
 * @param {string} label @param {(Column<Item> | false)[]} columns @param {Item[]} items @param {Order} [order]
 */
export function table(label, columns, items, order) {
  const shown = columns.filter((column) => column !== false);
  /** @param {Column<Item>} column @param {Item} item */
  const cell = (column, item) => h(column.tools ? "td.tools" : "td", { "data-label": column.title },
    h(column.tools ? "div.row" : "div", null, column.cell(item)));
  return h("div.scroll", null, h("table", { "aria-label": label },
    h("thead", null, h("tr", null, shown.map((column) => heading(column, order)))),
    h("tbody", null, items.map((item) => h("tr", null, shown.map((column) => cell(column, item)))))));
}

/** @param {Column<never>} column @param {Order} [order] */
function heading({ title, sort, lead, tools }, order) {
  if (!sort || !order) return h("th", { scope: "col" }, tools ? h("span.visually-hidden", null, title) : title);
  const direction = (order.sort === sort && "ascending") || (order.sort === `-${sort}` && "descending");
  const onclick = () => order.onSort(direction === "ascending" ? `-${sort}` : sort);
  return h("th", { scope: "col", "aria-sort": direction },
    h("div.leading", null,
      lead, h("button", { type: "button", onclick, "data-key": `sort-${sort}` }, title, icon("up"))));
}

/** The placeholder for an empty cell. */
export function emptyCell() {
  return h("span.muted.empty-cell", null,
    h("span", { "aria-hidden": "true" }, "–"), h("span.visually-hidden", null, "None"));
}

/**
 * @param {Position} position
 * @param {Total} found
 * @param {(position: Position) => void} onMove
 * @param {Content} [legend]
 */
function pager({ page, size }, { total, searchedTo }, onMove, legend) {
  const of = searchedTo ? "of at least" : "of";
  const last = Math.max(1, Math.ceil(total / size));
  /** @param {import("./icons.js").Icon} symbol @param {string} label @param {number} to */
  const step = (symbol, label, to) => iconButton(symbol, label, () => onMove({ page: to, size }), {
    key: symbol,
    disabled: to < 1 || to > last || to === page,
  });
  const range = `${number((page - 1) * size + 1)}–${number(Math.min(page * size, total))} ${of} ${number(total)}`;
  const sizes = h("select.control", { "aria-label": "Page size", "data-key": "size" },
    PAGE_SIZES.map((choice) => h("option", { value: choice, selected: choice === size }, `${choice} per page`)));
  sizes.addEventListener("change", () => onMove({ page: 1, size: Number(sizes.value) }));
  return h("div.card-foot", null,
    h("span.range", { role: "status" }, range),
    legend,
    total > PAGE_SIZES[0] && h("div.row", { role: "group", "aria-label": "Pages" },
      sizes,
      step("first", "First page", 1), step("previous", "Previous page", page - 1),
      h("span", null, `Page ${number(page)} ${of} ${number(last)}`),
      step("next", "Next page", page + 1), step("last", "Last page", last)));
}

function positionInUrl() {
  const query = currentQuery();
  const size = PAGE_SIZES.find((choice) => choice === Number(query.size)) ?? PAGE_SIZES[0];
  return { page: /^[1-9]\d{0,6}$/.test(query.page) ? Number(query.page) : 1, size };
}

/** The skip and take parameters for the page in the URL. */
export function pageQuery() {
  const { page, size } = positionInUrl();
  return { skip: (page - 1) * size, take: size };
}

/**
 * Fetches the page in the URL, or the last one if that is past the end.
 * @template {Total} Answer
 * @param {() => Promise<Answer>} fetchPage asks with pageQuery()
 * @param {() => void} reload
 * @returns {Promise<Answer & {pager: (legend?: Content) => Node}>} the response, and a function that renders the pager
 */
export async function serverPage(fetchPage, reload) {
  const { page, size } = positionInUrl();
  const answer = await fetchPage();
  const last = Math.max(1, Math.ceil(answer.total / size));
  if (page > last) {
    changeQuery({ page: last > 1 && last }, { replace: true });
    return serverPage(fetchPage, reload);
  }
  /** @param {Position} to */
  const onMove = (to) => {
    changeQuery({ page: to.page > 1 && to.page, size: to.size !== PAGE_SIZES[0] && to.size });
    // Keyboard users keep the focus, so that Enter pages on. Mouse users go to the top of the new page.
    if (!document.activeElement?.matches(":focus-visible")) focusOn(document, "h1");
    reload();
  };
  return { ...answer, pager: (legend) => pager({ page, size }, answer, onMove, legend) };
}

/**
 * A table that is paged in the browser.
 * @template Item
 * @param {string} label @param {(Column<Item> | false)[]} columns @param {Item[]} items
 */
export function pagedTable(label, columns, items) {
  const element = h("div", { tabindex: -1 });
  /** @param {Position} position */
  function show(position) {
    const start = (position.page - 1) * position.size;
    rerender(element, [
      table(label, columns, items.slice(start, start + position.size)),
      items.length > PAGE_SIZES[0] && pager(position, { total: items.length }, show),
    ]);
  }
  show({ page: 1, size: PAGE_SIZES[0] });
  return element;
}
