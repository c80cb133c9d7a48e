// The second step: what each run is.

import { fill, h } from '../lib/dom.js';
import { capital, count, roleName, withUnit } from '../lib/format.js';
import { card, field, input, notice, numberInput, select, table } from '../parts/widgets.js';
import { hasLevels } from './state.js';

/** @type {[string, string][]} */
const ROLES = [
  'unknown',
  'standard',
  'blank',
  'matrix_blank',
  'check',
  'suitability',
  'spike',
  'duplicate',
  'addition',
].map((role) => [role, capital(roleName(role))]);

/** @param {DraftRow[]} rows */
const tally = (rows) =>
  ROLES.map(
    ([role]) => /** @type {const} */ ([role, rows.filter((row) => row.role === role).length]),
  )
    .filter(([, number]) => number > 0)
    .map(([role, number]) => count(number, roleName(role)))
    .join(', ');

/**
 * @param {import('./state.js').SetupState} state
 * @param {() => void} rolesChanged Other runs may then have to be searched for peaks.
 * @param {() => void} levelsChanged
 */
export function runsStep(state, rolesChanged, levelsChanged) {
  const { list } = state;
  const counts = h('span');
  const holder = h('div');
  const listsLevels = list.analytes.length > 0;

  /** Another number moves the run to that place. @param {DraftRow} row */
  function positionBox(row) {
    const box = numberInput(`Place of ${row.file}`, list.rows.indexOf(row) + 1, () => {}, {
      min: 1,
      step: 1,
      class: 'narrow',
    });
    box.addEventListener('change', () => {
      if (Number(box.value) >= 1)
        list.rows.splice(Number(box.value) - 1, 0, ...list.rows.splice(list.rows.indexOf(row), 1));
      state.onEdit();
      // Later, since redrawing takes the focus from the box, which would report its change again.
      setTimeout(show);
      levelsChanged();
    });
    return box;
  }

  /** @param {DraftRow} row */
  function cells(row) {
    /** @template {keyof DraftRow} Key @param {Key} key @returns {(value: DraftRow[Key]) => void} */
    const set = (key) => (value) => {
      row[key] = value;
      state.onEdit();
      levelsChanged();
    };
    const samples = list.rows
      .filter((one) => one !== row && one.role === 'unknown')
      .map(({ sample }) => /** @type {[string, string]} */ ([sample, sample]));
    return [
      positionBox(row),
      row.file,
      input(`Sample of ${row.file}`, row.sample, set('sample')),
      [
        select(`Role of ${row.file}`, [...ROLES, ['', 'Leave out']], row.role, (role) => {
          set('role')(role);
          show();
          rolesChanged();
        }),
        ['spike', 'duplicate', 'addition'].includes(row.role) &&
          select(
            `Parent of ${row.file}`,
            [['', 'Of which sample?'], ...samples],
            row.parent,
            set('parent'),
          ),
      ],
      hasLevels(row) &&
        Object.keys(row.known).length === 0 &&
        numberInput(`Level of ${row.file}`, row.level, set('level')),
      ['unknown', 'spike', 'duplicate', 'addition'].includes(row.role) &&
        numberInput(
          `Dilution factor of ${row.file}`,
          row.factor === 1 ? null : row.factor,
          set('factor'),
          { placeholder: '1' },
        ),
    ];
  }

  function show() {
    fill(counts, tally(list.rows));
    const level = listsLevels
      ? 'Level, if not listed'
      : withUnit('Level', state.settings.unit ?? '');
    fill(
      holder,
      table(['No.', 'File', 'Sample', 'Role', level, 'Dilution factor'], list.rows.map(cells)),
    );
  }

  show();
  const unit = input(
    'Unit of concentration',
    state.settings.unit ?? '',
    (text) => {
      state.settings.unit = text.trim();
      state.onEdit();
      show();
      levelsChanged();
    },
    { placeholder: 'Such as mg/L' },
  );
  return card(
    '2. Say what each run is',
    counts,
    h(
      'div',
      { class: 'stack tight compact' },
      h(
        'p',
        { class: 'muted' },
        list.list_file
          ? `This comes from ${list.list_file}. A change that you make here is stored in coelute, and not in that file.`
          : 'The folder has no sample list, so this is drafted from the names and headers of its files. Check each role, and give each standard its concentration.',
      ),
      list.notes.length > 0 &&
        notice(
          'note',
          list.notes.map((note) => h('p', {}, note)),
        ),
      h('div', { class: 'actions' }, field('Unit of concentration', unit)),
      h(
        'details',
        { open: !listsLevels },
        h('summary', {}, count(list.rows.length, 'run')),
        holder,
      ),
    ),
  );
}
