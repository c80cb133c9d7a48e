// What a page may ask of the frame around it. main.js listens.

import { byId } from './dom.js';

export const session = {
  may_read: true,
  may_review: false,
  /** @type {string | null} */
  name: null,
};

/** @param {string} url */
export function go(url) {
  history.pushState(null, '', url);
  dispatchEvent(new Event('coelute-navigate'));
}

/** Asks the daemon again now. */
export const refresh = () => dispatchEvent(new Event('coelute-refresh'));

/** @param {string} name */
export const parameter = (name) => new URLSearchParams(location.search).get(name) ?? '';

/** Keeps a choice in the address, so that it can be bookmarked. @param {Record<string, string>} choices */
export function remember(choices) {
  const url = new URL(location.href);
  for (const [name, value] of Object.entries(choices)) {
    if (value === '') url.searchParams.delete(name);
    else url.searchParams.set(name, value);
  }
  history.replaceState(null, '', url);
}

/** @param {string} title */
export function setTitle(title) {
  document.title = `${title} · coelute`;
}

let toastTimer = 0;

/** @param {string} message */
export function toast(message) {
  byId('toast').textContent = message;
  clearTimeout(toastTimer);
  toastTimer = window.setTimeout(() => byId('toast').replaceChildren(), 6000);
}
