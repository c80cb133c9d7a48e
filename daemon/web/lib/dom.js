// Builds the page from nodes only. Nothing is ever parsed as HTML, so names stay text.

/** @typedef {Node | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[] | (Leaf | Leaf[])[]} Content */

/** @param {Content[]} content */
function nodes(content) {
  const leaves = /** @type {Leaf[]} */ (content.flat(2));
  return leaves.flatMap((leaf) => {
    if (leaf === false || leaf === null || leaf === undefined || leaf === '') return [];
    return leaf instanceof Node ? leaf : String(leaf);
  });
}

/**
 * An element. Properties named `on...` are listeners; false and undefined ones are left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {...Content} content
 */
export function h(tag, properties = {}, ...content) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (typeof value === 'function') {
      element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    } else if (value !== false && value !== undefined && value !== null) {
      element.setAttribute(name, value === true ? '' : String(value));
    }
  }
  element.append(...nodes(content));
  return element;
}

/** @param {Element} element */
const focusKey = (element) => element.getAttribute('data-key') ?? element.getAttribute('href');

/**
 * Replaces the content, and keeps the keyboard's place and the scrolling of tables.
 * @param {HTMLElement} element
 * @param {...Content} content
 */
export function fill(element, ...content) {
  const focused = document.activeElement;
  const key = focused && element.contains(focused) ? focusKey(focused) : null;
  const caret = focused instanceof HTMLInputElement ? focused.selectionStart : null;
  const scrollers = () => [...element.querySelectorAll('.scroll')];
  const places = scrollers().map((box) => [box.scrollLeft, box.scrollTop]);
  element.replaceChildren(...nodes(content));
  scrollers().forEach((box, i) => places[i] && box.scrollTo(places[i][0], places[i][1]));
  if (key === null) return;
  const again = [...element.querySelectorAll('[data-key], [href]')].find(
    (one) => focusKey(one) === key,
  );
  if (again instanceof HTMLElement) again.focus({ preventScroll: true });
  if (again instanceof HTMLInputElement && again.selectionStart !== null && caret !== null)
    again.setSelectionRange(caret, caret);
}

/**
 * A part of a page that is drawn again only when its data change.
 * @template Data
 * @param {(data: Data) => Content} draw
 */
export function region(draw, className = 'stack') {
  const element = h('div', { class: className });
  let shown = '';
  /** @param {Data} data */
  const show = (data) => {
    const text = JSON.stringify([data]);
    if (text !== shown) fill(element, draw(data));
    shown = text;
  };
  return { element, show };
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
