// For a method with too many analytes for a column each: one column, which lists what was found or
// flagged and folds the rest away.

import { h } from '../lib/dom.js';
import { known } from '../lib/format.js';
import { matches, resultLink } from './grid.js';

/** A longer list is folded too, as when a failed check flags every analyte of a sample. */
const MOST_LISTED = 60;

/** The same rule as the report's. @param {Cell} cell @param {Analyte} analyte */
function groupOf(cell, analyte) {
  if (cell.cause === 'pending') return 'awaited';
  if (cell.status !== 'ok') return 'flagged';
  if (analyte.kind !== 'target') return 'found';
  if (cell.qualifier === 'not_detected') return 'not detected';
  return known(cell.recovery_pct) ? 'as stated' : 'found';
}

/**
 * `opened` holds the keys of the folds that are open, so that they stay so when the page is redrawn.
 * @param {Sequence} sequence @param {import('./grid.js').Choices} choices @param {Set<string>} opened
 * @returns {import('./grid.js').Columns}
 */
export function findingsColumn(sequence, { show }, opened) {
  /** @param {[Cell, Analyte][]} results */
  const list = (results) =>
    h(
      'ul',
      { class: 'findings' },
      results.map(([cell, analyte]) => {
        const link = resultLink(cell, analyte, sequence.result_unit);
        link.prepend(h('b', {}, analyte.name));
        return h('li', { class: `cell ${cell.status}` }, link);
      }),
    );

  /** Its list is made only once it is opened. @param {string} key @param {string} group @param {[Cell, Analyte][]} results */
  function fold(key, group, results) {
    const box = h('details', {}, h('summary', { 'data-key': key }, `${results.length} ${group}`));
    const follow = () => {
      opened[box.open ? 'add' : 'delete'](key);
      if (box.open && box.childElementCount === 1) box.append(list(results));
    };
    box.open = opened.has(key);
    box.addEventListener('toggle', follow);
    follow();
    return box;
  }

  /** @param {import('./grid.js').Row} row */
  function findings(row) {
    /** @type {Map<string, [Cell, Analyte][]>} */
    const groups = new Map(
      ['flagged', 'found', 'as stated', 'not detected', 'awaited'].map((group) => [group, []]),
    );
    for (const analyte of sequence.analytes) {
      const cell = row.cells.get(analyte.name);
      if (cell && matches(cell, show)) groups.get(groupOf(cell, analyte))?.push([cell, analyte]);
    }
    return [...groups]
      .filter(([, results]) => results.length > 0)
      .map(([group, results]) => {
        if (group === 'awaited') return h('span', { class: 'muted' }, group);
        const listed = ['flagged', 'found'].includes(group) && results.length <= MOST_LISTED;
        return listed ? list(results) : fold(`${row.injection_id} ${group}`, group, results);
      });
  }

  return {
    head: () => [
      h('th', { scope: 'col' }, 'Found or flagged', h('small', {}, sequence.result_unit)),
    ],
    again: () => null,
    cells: (row) => [h('td', { class: 'wide' }, findings(row))],
  };
}
