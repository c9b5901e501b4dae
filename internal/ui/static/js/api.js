// Calls the REST API with the browser's session cookie. Every failure is thrown as a Problem.

import { signInAgain } from "./sign-in.js";

const PREFIX = "/api/v1";
// Azure's load balancer gives up after 230 seconds, and the largest imports and reviews need a good part of that.
const TIMEOUT = 240_000;

/** The error codes that mean that the store must be recovered. */
export const NEEDS_RECOVERY = ["store_damaged", "store_rolled_back"];

export class Problem extends Error {
  /**
   * @param {{status?: number, code?: string, detail: string, traceId?: string, errors?: Fault[],
   *   warnings?: Fault[], accept?: string[]}} document
   */
  constructor({ status = 0, code = "", detail, traceId = "", errors = [], warnings = [], accept = [] }) {
    super(detail);
    this.status = status;
    this.code = code;
    this.traceId = traceId;
    this.errors = errors;
    this.warnings = warnings;
    this.accept = accept;
  }
}

/**
 * Says whether a failure has one of these statuses or codes.
 * @param {unknown} error @param {...(number | string)} causes @returns {error is Problem}
 */
export function failedWith(error, ...causes) {
  return error instanceof Problem && (causes.includes(error.status) || causes.includes(error.code));
}

/**
 * Encodes a query, with its "?". Empty and false values are left out; an array repeats its name.
 * @param {Query} query
 */
export function queryString(query = {}) {
  const parameters = new URLSearchParams();
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat()) {
      if (value != null && value !== "" && value !== false) parameters.append(name, String(value));
    }
  }
  return parameters.size > 0 ? `?${parameters}` : "";
}

/**
 * @template [Q=Query]
 * @template [Body=unknown]
 * @typedef {object} Options
 * @property {string | number} [id] the route's path parameter
 * @property {Q} [query]
 * @property {Body} [json] a body to send as JSON
 * @property {Blob | FormData} [body] a body to send as it is
 * @property {Values} [headers]
 * @property {AbortSignal} [signal]
 */

/**
 * Returns the response's JSON, if it has any.
 * @template {Method} M
 * @template {Route} R
 * @param {M} method @param {R} route @param {Options<QueryOf<M, R>, BodyOf<M, R>>} [options]
 * @returns {Promise<AnswerOf<M, R>>}
 */
export function call(method, route, options = {}) {
  return send(method, route, options, async (response) => (response.status === 204 ? undefined : response.json()));
}

/**
 * @template {Route} R
 * @param {R} route @param {QueryOf<"GET", R>} [query] @param {AbortSignal} [signal]
 */
export function get(route, query, signal) {
  return call("GET", route, { query, signal });
}

/** @param {QueryOf<"GET", "/permissions/yaml">} query */
export function exportYaml(query) {
  return send("GET", "/permissions/yaml", { query }, async (response) => ({
    yaml: await response.blob(),
    revision: response.headers.get("ETag")?.match(/\d+/)?.[0],
  }));
}

/**
 * @template Answer
 * @param {Method} method
 * @param {Route} route
 * @param {Options} options
 * @param {(response: Response) => Promise<Answer>} read
 */
async function send(method, route, { id = "", query, json, body, headers, signal }, read) {
  const timeout = AbortSignal.timeout(TIMEOUT);
  let response;
  try {
    response = await fetch(PREFIX + route.replace(/\{\w+\}/, encodeURIComponent(id)) + queryString(query), {
      method,
      body: json ? JSON.stringify(json) : body,
      headers: { ...(json ? { "Content-Type": "application/json" } : {}), ...headers },
      cache: "no-store",
      signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
    });
    if (response.ok) return await read(response);
  } catch {
    const cause = timeout.aborted ? "The service did not answer in time." : "The service could not be reached.";
    // Only read-only POSTs have a signal. Any other may have reached the service before the connection failed.
    const wasChange = method !== "GET" && !signal;
    throw new Problem({
      code: "unreachable",
      detail: wasChange ? `${cause} The change may or may not have been made.` : cause,
    });
  }
  if (response.status === 401) signInAgain();
  throw await problemOf(response);
}

/** The body may not be a problem document, because a gateway sends its own error pages. @param {Response} response */
async function problemOf(response) {
  const body = await response.json().catch(() => null);
  return new Problem({
    detail: `The service answered with status ${response.status}.`,
    ...body,
    status: response.status,
  });
}
