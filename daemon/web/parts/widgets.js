// The pieces that several pages are made of.

import { address, download } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { flagLabels, flagTitle } from '../lib/flags.js';
import { known, NONE, plain, sentence, when } from '../lib/format.js';
import { go, parameter, refresh, remember, toast } from '../lib/shell.js';

/** @typedef {import('../lib/dom.js').Content} Content */

/** Each has a sign and a word as well as a colour. @type {Record<string, [string, string]>} */
const STATES = {
  ok: ['✓', 'OK'],
  review: ['▲', 'Review'],
  rejected: ['✕', 'Rejected'],
  pending: ['○', 'Awaited'],
  note: ['ℹ', 'Note'],
};

/** @param {{status: string, cause: string}} result */
export const stateOf = (result) => (result.cause === 'pending' ? 'pending' : result.status);

/** @param {string} state */
export const sign = (state) =>
  h(
    'span',
    { 'class': `sign ${state}`, 'role': 'img', 'aria-label': STATES[state][1] },
    STATES[state][0],
  );

/** @param {string} state */
export const badge = (state, text = STATES[state][1]) =>
  h(
    'span',
    { class: `badge ${state}` },
    h('span', { 'aria-hidden': 'true' }, STATES[state][0]),
    text,
  );

/** @param {string} label @param {() => unknown} action */
export const button = (label, action, className = '') =>
  h(
    'button',
    { 'type': 'button', 'class': className, 'data-key': label, 'onclick': () => action() },
    label,
  );

/**
 * @param {string} label @param {() => Promise<void>} fetchFile A report can take a while, so the
 * button waits for it.
 */
export function downloadButton(label, fetchFile, className = '') {
  const element = button(
    label,
    async () => {
      element.disabled = true;
      await fetchFile().catch((error) => toast(sentence(error.message)));
      element.disabled = false;
    },
    className,
  );
  return element;
}

/** Its times are in the browser's zone. @param {string} label @param {string} path @param {string} name */
export const reportButton = (label, path, name, parameters = {}) =>
  downloadButton(label, () =>
    download(
      address(path, { ...parameters, time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone }),
      `${name}.html`,
    ),
  );

/** @param {Content} title @param {Content} aside @param {...Content} content */
export const card = (title, aside, ...content) =>
  h(
    'section',
    { class: 'card' },
    h('header', {}, h('h2', {}, title), h('div', { class: 'aside' }, aside)),
    ...content,
  );

/** @param {Content} title @param {Content} details @param {...Content} actions */
export const heading = (title, details, ...actions) =>
  h(
    'header',
    { class: 'heading' },
    h('div', {}, h('h1', {}, title), h('p', { class: 'details' }, details)),
    h('div', { class: 'actions' }, ...actions),
  );

/** @param {string} title @param {...Content} content */
export const empty = (title, ...content) =>
  h(
    'div',
    { class: 'empty' },
    h('strong', {}, title),
    content.map((one) => h('p', {}, one)),
  );

export const loading = () => h('div', { class: 'empty loading', role: 'status' }, 'Loading…');

/** @param {string} state @param {...Content} content */
export const notice = (state, ...content) =>
  h('div', { class: `notice ${state}` }, sign(state), h('div', {}, ...content));

/** Rows without a value are left out. @param {[string, Content][]} rows */
export const facts = (rows) =>
  h(
    'dl',
    { class: 'facts' },
    rows
      .filter(([, value]) => value && value !== NONE)
      .map(([name, value]) => h('div', {}, h('dt', {}, name), h('dd', {}, value))),
  );

/**
 * A heading that starts with ">" marks a column of numbers.
 * @param {string[]} headings @param {Content[][]} rows
 */
export function table(headings, rows, current = -1) {
  const align = headings.map((text) => text.startsWith('>') && 'number');
  return h(
    'div',
    { class: 'scroll' },
    h(
      'table',
      {},
      h(
        'thead',
        {},
        h(
          'tr',
          {},
          headings.map((text, i) =>
            h('th', { scope: 'col', class: align[i] }, text.replace(/^>/, '')),
          ),
        ),
      ),
      h(
        'tbody',
        {},
        rows.map((row, index) =>
          h(
            'tr',
            { 'aria-current': index === current && 'true' },
            row.map((cell, i) => h('td', { class: align[i] }, cell)),
          ),
        ),
      ),
    ),
  );
}

/**
 * @param {string} label @param {[string, string][]} options Values and their texts.
 * @param {string} chosen @param {(value: string) => void} choose
 */
export function select(label, options, chosen, choose) {
  const element = h(
    'select',
    { 'aria-label': label, 'data-key': label },
    options.map(([value, text]) => h('option', { value, selected: value === chosen }, text)),
  );
  element.addEventListener('change', () => choose(element.value));
  return element;
}

/**
 * @param {string} label @param {string} value @param {(value: string) => void} change
 * @param {Record<string, unknown>} properties
 */
export function input(label, value, change, properties = {}) {
  const element = h('input', { 'aria-label': label, 'data-key': label, value, ...properties });
  element.addEventListener('input', () => change(element.value));
  return element;
}

/** @param {string} label @param {Content} control */
export const field = (label, control) =>
  h('label', { class: 'field' }, h('span', {}, label), control);

/** @param {string} label @param {boolean} checked @param {(checked: boolean) => void} change */
export function checkbox(label, checked, change, properties = {}) {
  const element = h('input', { 'type': 'checkbox', checked, 'data-key': label, ...properties });
  element.addEventListener('change', () => change(element.checked));
  return h('label', { class: 'choice' }, element, label);
}

/** Empty for no value. @param {string} label @param {Figure | undefined} value @param {(value: Figure) => void} change */
export const numberInput = (label, value, change, properties = {}) =>
  input(label, `${value ?? ''}`, (text) => change(text === '' ? null : Number(text)), {
    type: 'number',
    step: 'any',
    min: 0,
    ...properties,
  });

/** More links than this become a menu. */
const MOST_TABS = 20;

/** @param {string} label @param {{href: string, name: string, state?: string, current: boolean}[]} links */
export function tabs(label, links) {
  const chosen = links.find((one) => one.current)?.href ?? '';
  return h(
    'nav',
    { 'class': 'tabs', 'aria-label': label },
    links.length > MOST_TABS
      ? select(
          label,
          links.map(({ href, name, state }) => [
            href,
            state && state !== 'ok' ? `${name} (${STATES[state][1]})` : name,
          ]),
          chosen,
          go,
        )
      : links.map(({ href, name, state, current }) =>
          h('a', { href, 'aria-current': current && 'page' }, state && sign(state), name),
        ),
  );
}

const COUNTED = /^(day|iteration|injection|level|standard)s$/;

/** The gravest first, and an internal standard before what it may have caused. @param {Flag[]} flags */
export function flagList(flags) {
  /** @param {Flag} flag */
  const rank = (flag) =>
    2 * ['rejected', 'review', 'ok'].indexOf(flag.severity) +
    Number(flag.name !== 'internal_standard');
  /** @param {Flag} flag @param {string} label @param {Figure} value */
  const shown = (flag, label, value) =>
    known(value) &&
    h(
      'span',
      { class: 'measure' },
      `${label} ${plain(value, 3)} ${value === 1 ? flag.unit.replace(COUNTED, '$1') : flag.unit}`,
    );
  return [...flags]
    .sort((a, b) => rank(a) - rank(b))
    .map((flag) =>
      notice(
        flag.severity === 'ok' ? 'note' : flag.severity,
        h('strong', { title: flag.name }, flagTitle(flag.name)),
        shown(flag, flagLabels(flag)[0], flag.value),
        shown(flag, flagLabels(flag)[1], flag.limit),
        h('p', {}, flag.advice),
      ),
    );
}

/** @param {SequenceRow} sequence */
export function sequenceState(sequence) {
  if (sequence.problem) return badge('rejected', 'Stuck');
  if (sequence.ended_at) return h('span', { class: 'muted' }, 'Ended');
  return badge(
    'pending',
    `${sequence.runs_listed - sequence.runs_pending} of ${sequence.runs_listed} runs`,
  );
}

/** @param {SequenceRow[]} sequences */
export function sequenceTable(sequences) {
  /** @param {SequenceRow} one @param {string} status @param {number} number */
  const tally = (one, status, number) =>
    number === 0
      ? h('span', { class: 'muted' }, '0')
      : h(
          'a',
          { href: `/sequences/${one.sequence_id}?show=${status}` },
          badge(status, `${number}`),
        );
  return table(
    ['Sequence', 'Started', 'State', '>OK', '>Review', '>Rejected'],
    sequences.map((one) => [
      [
        h('a', { href: `/sequences/${one.sequence_id}` }, one.name),
        h('small', {}, `${one.instrument} · ${one.method}`),
      ],
      h('time', {}, when(one.acquired_at)),
      sequenceState(one),
      tally(one, 'ok', one.n_ok),
      tally(one, 'review', one.n_review),
      tally(one, 'rejected', one.n_rejected),
    ]),
  );
}

/** For a page that lists what its parameter `search` finds. @param {string} placeholder */
export const searchBox = (placeholder) =>
  input(
    'Search',
    parameter('search'),
    (search) => {
      remember({ search, before: '' });
      refresh();
    },
    { type: 'search', placeholder },
  );
