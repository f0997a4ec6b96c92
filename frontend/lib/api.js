/** @import { Fault, Session, Values } from "../types.js" */

const PATIENCE_MS = 30_000;
const MOST_TRIES = 10;

/** A refusal, with the fields at fault. The status is 0 when no answer came. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {string} message
   * @param {Fault[]} [faults]
   */
  constructor(status, message, faults = []) {
    super(message);
    this.status = status;
    this.faults = faults;
  }
}

/**
 * @param {unknown} error
 * @param {number} status
 */
export function hasStatus(error, status) {
  return error instanceof Problem && error.status === status;
}

/** @type {Session} */
export const NOBODY = {
  user: null,
  csrf_token: null,
  setup_needed: false,
  permissions: [],
  idle_seconds: null,
  seconds_left: null,
};

/** Who is signed in. It sends "change" when that, or what they may do, changes. */
export const session = new (class extends EventTarget {
  /** @type {Session} */
  state = NOBODY;

  /** When the session ends unless there is activity, by this browser's clock. */
  endsAt = 0;

  /** Asks the user to sign in again, over the page so that nothing typed is lost. */
  renew = async () => {};

  /** @param {Session} state */
  set(state) {
    const [before, after] = [this.state, state].map((each) => JSON.stringify({ ...each, seconds_left: 0 }));
    this.state = state;
    this.endsAt = Date.now() + 1000 * (state.seconds_left ?? 0);
    if (before !== after) this.dispatchEvent(new Event("change"));
  }

  /** @param {number} [patience] */
  async load(patience) {
    const before = this.state.csrf_token;
    /** @type {Session} */
    const state = await send("GET", "/session", { patience });
    // An answer from before a sign-in on this page must not undo it.
    if (this.state.csrf_token === before) this.set(state);
  }
})();

/**
 * @typedef {object} Options
 * @property {Values | FormData} [body]
 * @property {Record<string, string>} [headers]
 * @property {number} [patience]
 * @property {(response: Response) => Promise<any>} [read] for an answer that is not JSON
 */

/**
 * A busy server has done nothing and says when to ask again, so the page just goes on waiting.
 * @param {string} url
 * @param {RequestInit} init
 * @param {number} patience for each try
 */
async function fetchWhenFree(url, init, patience) {
  for (let tries = 1; ; tries += 1) {
    const response = await fetch(url, { ...init, signal: AbortSignal.timeout(patience) });
    const seconds = response.status === 429 && Number(response.headers.get("Retry-After"));
    if (!seconds || tries === MOST_TRIES) return response;
    await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
  }
}

/**
 * One request, with no second try unless the server was too busy to begin it.
 * @template [T=Values]
 * @param {string} method
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<T>}
 */
export async function send(method, path, { body, headers, read, patience = PATIENCE_MS } = {}) {
  const token = session.state.csrf_token;
  const isForm = body instanceof FormData;
  let response;
  let text;
  try {
    response = await fetchWhenFree(
      `/api/v1${path}`,
      {
        method,
        body: isForm ? body : body && JSON.stringify(body),
        cache: "no-store",
        headers: {
          ...(body && !isForm && { "Content-Type": "application/json" }),
          ...(token && { "X-CSRF-Token": token }),
          ...headers,
        },
      },
      patience,
    );
    if (read && response.ok) return await read(response);
    text = await response.text();
  } catch {
    throw new Problem(0, "The server cannot be reached.");
  }
  if (response.ok) return JSON.parse(text || "null");
  // A proxy in between may answer with a page of its own.
  const problem = response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : {};
  const message = problem.detail ?? problem.title ?? `The server answered with error ${response.status}.`;
  throw new Problem(response.status, message, problem.errors ?? []);
}

/**
 * Like `send`, but if the session has ended it asks the user to sign in and then sends again.
 * @template [T=Values]
 * @param {string} method
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<T>}
 */
export async function request(method, path, options) {
  const before = session.state;
  try {
    return await send(method, path, options);
  } catch (error) {
    if (!hasStatus(error, 401) && !hasStatus(error, 403)) throw error;
    // Another tab may have signed in afresh, which changes the CSRF token.
    await session.load();
    if (!session.state.user) await session.renew();
    if (session.state.csrf_token === before.csrf_token) throw error;
    if (method !== "GET" && before.user && session.state.user?.username !== before.user.username) {
      throw new Problem(
        401,
        "Another user is signed in now. Nothing was saved; check the values and save again.",
      );
    }
    return send(method, path, options);
  }
}

/**
 * Every page of a list.
 * @template T
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<T[]>}
 */
export async function listAll(path, options) {
  const items = [];
  for (;;) {
    /** @type {{ items: T[], total: number }} */
    const page = await request(
      "GET",
      `${path}${path.includes("?") ? "&" : "?"}offset=${items.length}`,
      options,
    );
    items.push(...page.items);
    if (page.items.length === 0 || items.length >= page.total) return items;
  }
}

/**
 * @param {string} study
 * @param {...string} rest
 */
export function studyPath(study, ...rest) {
  return `/studies/${[study, ...rest].map(encodeURIComponent).join("/")}`;
}

/**
 * @param {string} code
 * @param {...string} rest
 */
export function trialPath(code, ...rest) {
  return `/trials/${[code, ...rest].map(encodeURIComponent).join("/")}`;
}
