// A sequence's injections by its analytes, filtered and sorted as the address says.

import { h } from '../lib/dom.js';
import { flagTitle } from '../lib/flags.js';
import {
  figure,
  known,
  percent,
  plain,
  reported,
  sampleName,
  specification,
  roleName,
  withInterval,
} from '../lib/format.js';
import { sign, stateOf } from './widgets.js';

/** @typedef {{search: string, role: string, show: string, analyte: string, sort: string, order: string}} Choices */
/** @typedef {Injection & {cells: Map<string, Cell>}} Row */

/** The analytes' names are repeated this often, as their headings scroll away with the page. */
const ROWS_PER_HEADING = 12;

/** @param {Cell} cell @param {string} show A status, "queued", a cause, or empty for all. */
export function matches(cell, show) {
  if (show === '') return true;
  if (['ok', 'review', 'rejected'].includes(show)) return stateOf(cell) === show;
  return show === 'queued' ? cell.item !== '' : cell.item === show;
}

/** @param {Sequence} sequence @returns {Row[]} */
export function allRows(sequence, analyte = '') {
  const rows = new Map(
    sequence.injections.map((one) => [one.injection_id, { ...one, cells: new Map() }]),
  );
  for (const cell of sequence.results)
    if (analyte === '' || cell.analyte === analyte)
      rows.get(cell.injection_id)?.cells.set(cell.analyte, cell);
  return [...rows.values()];
}

/** @param {Row} row @param {string} sort */
function sortValue(row, sort) {
  if (sort.startsWith('analyte:'))
    return row.cells.get(sort.slice('analyte:'.length))?.concentration ?? null;
  return { sample: sampleName(row), role: row.role }[sort] ?? row.position;
}

/** Rows without a value go last, in either direction. @param {Sequence} sequence @param {Choices} choices */
export function chosenRows(sequence, { search, role, show, analyte, sort, order }) {
  const text = search.trim().toLowerCase();
  const direction = order === 'down' ? -1 : 1;
  const names = new Intl.Collator(undefined, { numeric: true });
  return allRows(sequence, analyte)
    .filter((row) =>
      [row.sample, row.file, row.vial, ...Object.values(row.extra ?? {})]
        .join('\n')
        .toLowerCase()
        .includes(text),
    )
    .filter((row) => role === '' || row.role === role)
    .filter((row) => show === '' || [...row.cells.values()].some((cell) => matches(cell, show)))
    .sort((first, second) => {
      const [a, b] = [sortValue(first, sort), sortValue(second, sort)];
      if (a === null || b === null) return Number(a === null) - Number(b === null);
      return direction * (typeof a === 'string' ? names.compare(a, `${b}`) : a - Number(b));
    });
}

/** @param {Cell} cell */
const tooltip = (cell) =>
  [
    cell.qualifier === 'not_detected' && !cell.flags.includes('unresolved') && 'Not detected',
    known(cell.concentration) && `${withInterval(cell)} ${cell.unit}`,
    known(cell.lod) && `LOD ${figure(cell.lod, 2)}, LOQ ${figure(cell.loq, 2)}`,
    ...cell.flags.map(flagTitle),
  ]
    .filter(Boolean)
    .join('\n');

/** The value, with its recovery or its flag below. @param {Cell} cell @param {Analyte} analyte @param {string} unit That of its column. */
export function resultLink(cell, analyte, unit) {
  const response = analyte.kind === 'internal_standard' && known(cell.internal_standard_pct);
  const remarks = [
    !response && known(cell.concentration) && cell.unit !== unit && cell.unit,
    cell.qualifier === 'below_loq' && !cell.flags.includes('unresolved') && 'detected',
    !response && known(cell.recovery_pct) && percent(cell.recovery_pct),
    cell.cause && flagTitle(cell.item && cell.cause !== 'bracket_failed' ? cell.item : cell.cause),
    cell.cause !== 'manual' && cell.flags.includes('manual') && 'by hand',
    cell.reviewed && `${cell.status === 'ok' ? 'accepted' : 'rejected'} in review`,
  ].filter(Boolean);
  return h(
    'a',
    { href: `/results/${cell.result_id}`, title: tooltip(cell) },
    h(
      'span',
      {},
      response ? percent(cell.internal_standard_pct) : reported(cell),
      remarks.length > 0 && h('small', {}, remarks.join(' · ')),
    ),
    sign(cell.status),
  );
}

/** @param {Cell | undefined} cell @param {Analyte} analyte @param {string} unit @param {string} show */
function resultCell(cell, analyte, unit, show) {
  if (!cell && analyte.kind === 'sum') return h('td');
  if (!cell || cell.cause === 'pending') return h('td', { class: 'number muted' }, 'awaited');
  return h(
    'td',
    { class: `cell ${cell.status}${matches(cell, show) ? '' : ' aside'}` },
    resultLink(cell, analyte, unit),
  );
}

/** What stands in the columns after the role. @typedef {{head: (column: Column) => Node[], cells: (row: Row) => Node[], again: () => Node | null}} Columns */
/** @typedef {(key: string, title: string, unit?: string) => HTMLElement} Column */

/** A column for each analyte. @param {Sequence} sequence @param {Choices} choices @returns {Columns} */
export function analyteColumns(sequence, { analyte, show }) {
  const analytes = sequence.analytes.filter((one) => analyte === '' || one.name === analyte);
  const unit = sequence.result_unit;
  /** @param {Analyte} one */
  const unitOf = (one) =>
    one.kind === 'internal_standard'
      ? 'IS, % of calibration'
      : [one.kind !== 'target' && one.kind, unit, specification(one.specification)]
          .filter(Boolean)
          .join(', ');
  return {
    head: (column) => analytes.map((one) => column(`analyte:${one.name}`, one.name, unitOf(one))),
    again: () =>
      h(
        'tr',
        { 'class': 'again', 'aria-hidden': 'true' },
        h('td', { colspan: 3 }),
        analytes.map((one) => h('td', { class: 'number' }, one.name)),
      ),
    cells: (row) => analytes.map((one) => resultCell(row.cells.get(one.name), one, unit, show)),
  };
}

/**
 * @param {Columns} columns @param {Row[]} rows @param {Choices} choices
 * @param {(choices: Partial<Choices>) => void} choose
 */
export function grid(columns, rows, { sort, order }, choose) {
  /** @type {Column} */
  const column = (key, title, unit) => {
    const sorted = (sort || 'position') === key;
    return h(
      'th',
      {
        'scope': 'col',
        'class': unit !== undefined && 'number',
        'aria-sort': sorted && (order === 'down' ? 'descending' : 'ascending'),
      },
      h(
        'button',
        {
          'type': 'button',
          'data-key': key,
          'onclick': () => choose({ sort: key, order: sorted && order !== 'down' ? 'down' : '' }),
        },
        title,
      ),
      unit && h('small', {}, unit),
    );
  };
  return h(
    'div',
    { class: 'scroll' },
    h(
      'table',
      { class: 'grid' },
      h(
        'thead',
        {},
        h(
          'tr',
          {},
          column('position', 'No.'),
          column('sample', 'Sample'),
          column('role', 'Role'),
          columns.head(column),
        ),
      ),
      h(
        'tbody',
        {},
        rows.map((row, i) => [
          i > 0 && i % ROWS_PER_HEADING === 0 && columns.again(),
          h(
            'tr',
            { class: row.superseded === 1 && 'superseded' },
            h('td', { class: 'muted' }, row.position),
            h(
              'th',
              { scope: 'row', title: row.file },
              h('a', { href: `/injections/${row.injection_id}` }, sampleName(row)),
            ),
            h(
              'td',
              { class: 'muted' },
              roleName(row.role),
              row.factor !== 1 && ` · ×${plain(row.factor)}`,
              row.vial && h('small', {}, `vial ${row.vial}`),
              row.superseded === 1 && h('small', {}, 'superseded'),
            ),
            columns.cells(row),
          ),
        ]),
      ),
    ),
  );
}
