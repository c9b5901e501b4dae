// Completions for a row filter. Only the service's parser decides whether a filter is valid.

const TOKEN = /\[(?:[^\]]|\]\])*\]?|'(?:[^']|'')*'?|[<>=!]+|[\w@.]+|\S/g;
const VALUE = /^(['@\d]|true$|false$|null$)/i;
const VARIABLES = ["@user.name", "@user.id", "@user.groups", "@today", "@now"];

const EQUALITY = ["=", "<>", "IN (", "NOT IN ("];
const ORDER = ["<", "<=", ">", ">=", "BETWEEN"];
const PATTERNS = ["LIKE", "NOT LIKE", "ILIKE"];
const NULLS = ["IS NULL", "IS NOT NULL"];
const TEXT = { operators: [...EQUALITY, ...PATTERNS, "IN @user.groups"], values: ["@user.name", "@user.id"] };
const UNTYPED = { operators: [...TEXT.operators, ...ORDER], values: [...TEXT.values, "@today"] };

/** @type {Record<ColumnType, {operators: string[], values: string[]}>} */
const BY_TYPE = {
  text: TEXT,
  caseless: TEXT,
  uuid: { operators: [...EQUALITY, "IN @user.groups"], values: ["@user.id"] },
  number: { operators: [...EQUALITY, ...ORDER], values: [] },
  boolean: { operators: ["="], values: ["TRUE", "FALSE"] },
  date: { operators: [...ORDER, ...EQUALITY], values: ["@today", "@today - 30", "@today + 30"] },
  datetime: { operators: [...ORDER, ...EQUALITY], values: ["@now", "@today", "@today - 30"] },
  enum: { operators: [...EQUALITY, ...ORDER], values: [] },
};

/** @param {string} name */
export function columnText(name) {
  return `[${name.replaceAll("]", "]]")}]`;
}

/** The word that the caret is in or just behind, if any. @param {HTMLTextAreaElement} area */
export function wordAtCaret({ value, selectionStart: caret }) {
  const word = [...value.matchAll(TOKEN)].find((token) =>
    token.index < caret && caret <= token.index + token[0].length && !/^[(),]$/.test(token[0]));
  if (!word) return { start: caret, end: caret };
  // An unclosed bracket or quote matches the rest of the filter too, which a completion must not replace.
  const end = word.index + word[0].length;
  const isUnclosed = /^['[]/.test(word[0]) && /[\s[]/.test(value.slice(caret, end));
  return { start: word.index, end: isUnclosed ? caret : end };
}

/**
 * @param {string} before the filter up to the word being typed @param {string} typed @param {DefinedColumn[]} columns
 */
export function completions(before, typed, columns) {
  const wanted = typed.toLowerCase().replace(/^['[]/, "");
  const suggestions = typed.startsWith("@") ? VARIABLES : expected(before.match(TOKEN) ?? [], columns);
  return suggestions.filter((suggestion) => suggestion.toLowerCase().includes(wanted));
}

/** @param {string[]} tokens @param {DefinedColumn[]} columns */
function expected(tokens, columns) {
  const at = tokens.findLastIndex((token) => token.startsWith("["));
  const column = columns.find(({ name }) => columnText(name).toLowerCase() === tokens[at]?.toLowerCase());
  const { operators, values } = column ? BY_TYPE[column.type] : UNTYPED;
  // The condition so far, with each value as "v".
  const shape = tokens.slice(at + 1).map((token) => (VALUE.test(token) ? "v" : token.toUpperCase())).join(" ");

  if (at >= 0 && shape === "") return [...operators, ...NULLS];
  if (at >= 0 && /([=<>,]|IN \(|BETWEEN|BETWEEN( [v+-])+ AND)$/.test(shape)) {
    return [...(column?.values ?? []).map((value) => `'${value.replaceAll("'", "''")}'`), ...values];
  }
  if (at < 0 || /(\bAND|\bOR)( NOT| \()*$/.test(shape)) return columns.map(({ name }) => columnText(name));
  if (/IN \([^)]*v$/.test(shape)) return [",", ")"];
  return /[v)]$/.test(shape) ? ["AND", "OR"] : [];
}
