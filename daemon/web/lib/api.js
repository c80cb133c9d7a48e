// Requests to the daemon. The token lasts as long as the tab, since laboratory PCs are shared.

export class ApiError extends Error {
  /** @param {number} status 0 if the daemon did not answer. @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

const TOKEN = 'coelute-token';
const PATIENCE_MS = 10_000;
const PATIENCE_FOR_RUNS_MS = 600_000;

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;

/** @param {string | null} token */
export function keepToken(token) {
  // Anything else could not be sent in a header.
  if (token !== null && /^[!-~]+$/.test(token)) sessionStorage.setItem(TOKEN, token);
  else sessionStorage.removeItem(TOKEN);
}

/** @param {string} path @param {RequestInit} options */
async function send(path, options = {}) {
  const token = sessionStorage.getItem(TOKEN);
  const slow = options.body !== undefined || /\/runs\/|\/chromatogram|\.html/.test(path);
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), slow ? PATIENCE_FOR_RUNS_MS : PATIENCE_MS);
  const headers = token === null ? undefined : { Authorization: `Bearer ${token}` };
  const response = await fetch(path, { ...options, headers, signal: stop.signal })
    .catch(() => Promise.reject(new ApiError(0, 'coelute does not answer')))
    .finally(() => clearTimeout(timer));
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({ error: `error ${response.status}` }));
  throw new ApiError(response.status, refusal.error);
}

/** @param {string} path */
export const get = async (path) => (await send(path)).json();

/** @param {string} path @param {Blob | object} body */
export async function post(path, body) {
  const bytes = body instanceof Blob ? body : JSON.stringify(body);
  return (await send(path, { method: 'POST', body: bytes })).json();
}

/** @param {Blob} blob @param {string} name */
export function save(blob, name) {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(blob);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/**
 * A plain link would not carry the token.
 * @param {string} path @param {string} name @param {object} [body] To send by POST.
 */
export async function download(path, name, body) {
  const answer = await send(path, body && { method: 'POST', body: JSON.stringify(body) });
  save(await answer.blob(), name);
}

/**
 * Empty parameters are left out.
 * @param {string} path
 * @param {Record<string, string | number | null | undefined>} parameters
 */
export function address(path, parameters) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) {
    if ((value ?? '') !== '') query.set(name, String(value));
  }
  return query.toString() === '' ? path : `${path}?${query}`;
}
