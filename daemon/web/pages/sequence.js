// One sequence: its results, its trends and its downloads.

import { address, download, get } from '../lib/api.js';
import { h, region } from '../lib/dom.js';
import { flagTitle } from '../lib/flags.js';
import {
  capital,
  count,
  fixed,
  known,
  percent,
  roleName,
  sampleName,
  sentence,
  when,
} from '../lib/format.js';
import { parameter, remember, setTitle } from '../lib/shell.js';
import { findingsColumn } from '../parts/findings.js';
import { allRows, analyteColumns, chosenRows, grid, matches } from '../parts/grid.js';
import { review } from '../parts/review.js';
import {
  badge,
  button,
  card,
  downloadButton,
  empty,
  heading,
  input,
  notice,
  reportButton,
  select,
  sequenceState,
} from '../parts/widgets.js';
import { COUNTING_AXIS, plot, points } from '../plots/plot.js';

/** @typedef {import('../parts/grid.js').Choices} Choices */

/** @type {import('../plots/plot.js').Series['style'][]} */
const MARKS = ['dot', 'ring', 'triangle', 'cross'];

/** @param {Sequence} sequence */
function top(sequence) {
  const { sequence_id: id, name, instrument, method } = sequence;
  const calibration = address('/calibration', { instrument, method, id: sequence.calibration_id });
  return [
    heading(
      [name, sequenceState(sequence), !sequence.settled && badge('pending', 'Recalculating')],
      [
        `${instrument} · ${method} · started ${when(sequence.acquired_at)}`,
        sequence.calibration_sets && [
          ' · calibration ',
          h('a', { href: calibration }, sequence.calibration_sets),
        ],
      ],
      sequence.repeats > 0 &&
        h(
          'a',
          { class: 'button', href: address('/repeats', { sequence_id: id }) },
          `${count(sequence.repeats, 'vial')} to repeat`,
        ),
      h('a', { class: 'button', href: address('/setup', { sequence: id }) }, 'Edit method or list'),
      reportButton('Download report', `/api/v1/sequences/${id}/report.html`, name),
    ),
    sequence.problem && notice('rejected', h('strong', {}, 'Stuck'), h('p', {}, sequence.problem)),
    sequence.uncalibrated &&
      notice(
        'review',
        h('strong', {}, 'No calibration yet'),
        h('p', {}, sentence(sequence.uncalibrated)),
      ),
    sequence.notes &&
      notice(
        'note',
        sequence.notes
          .trim()
          .split('\n')
          .map((line) => h('p', {}, line)),
      ),
  ].filter(Boolean);
}

/** @param {Sequence} sequence @param {string} chosen @returns {[string, string][]} */
function showOptions(sequence, chosen) {
  /** @type {Map<string, string>} */
  const names = new Map([
    ['queued', 'Still to review'],
    ['ok', 'OK'],
    ['review', 'Review'],
    ['rejected', 'Rejected'],
  ]);
  const causes = sequence.results.map((cell) => cell.item);
  for (const cause of [...causes, chosen])
    if (cause && !names.has(cause)) names.set(cause, flagTitle(cause));
  return [
    ['', 'All results'],
    ...[...names].map(
      ([show, name]) =>
        /** @type {[string, string]} */ ([
          show,
          `${name} (${sequence.results.filter((cell) => matches(cell, show)).length})`,
        ]),
    ),
  ];
}

/** For the results that the filter picks, if they all await review. @param {Cell[]} cells */
function reviewButtons(cells) {
  if (cells.length === 0 || !cells.every((cell) => cell.item)) return [];
  const ids = cells.map((cell) => cell.result_id);
  const subject = count(ids.length, 'result');
  // The grid names one cause for each result, and a verdict covers all its flags.
  const flags = cells.flatMap((cell) => cell.flags);
  const tally = [...new Set(flags)].map(
    (name) => `${flagTitle(name)} (${flags.filter((one) => one === name).length})`,
  );
  const limitsOnly = cells.filter(
    (cell) => cell.qualifier !== '' && cell.flags.includes('unresolved'),
  ).length;
  const remark = `All flags concerned: ${tally.join(', ')}.`;
  const warning =
    limitsOnly > 0
      ? ` ${count(limitsOnly, 'unresolved peak')} would be released as an upper limit only.`
      : '';
  return [
    cells.every((cell) => known(cell.concentration)) &&
      button(`Accept ${subject}…`, () => review('accepted', ids, subject, remark + warning)),
    button(`Reject ${subject}…`, () => review('rejected', ids, subject, remark), 'danger'),
  ];
}

/**
 * @param {Sequence} sequence @param {Analyte[]} analytes
 * @param {(cell: Cell) => Figure} value @param {(value: Figure) => string} text
 */
function trend(sequence, analytes, value, text) {
  const rows = allRows(sequence);
  return analytes
    .map(({ name }, i) =>
      points({ name, colour: `series-${i % 6}`, style: MARKS[i % MARKS.length] }, rows, (row) => {
        const cell = row.cells.get(name);
        const y = cell ? value(cell) : null;
        return {
          x: row.position,
          y,
          text: `${row.position}. ${sampleName(row)}\n${name}: ${text(y)}`,
          link: `/results/${cell?.result_id}`,
        };
      }),
    )
    .filter((series) => series.x.length > 0);
}

/** A peak that is barely there has no retention time worth the name. @param {Cell} cell */
const shiftOf = (cell) => (cell.qualifier === '' ? cell.retention_shift_min : null);

/** @param {Figure} shift */
const minutes = (shift) => `${fixed(shift, 3)} min`;

/** One series in place of hundreds. @param {Sequence} sequence */
function medianShifts(sequence) {
  const series = points(
    { name: 'Median of its peaks', colour: 'series-0', style: 'dot' },
    allRows(sequence),
    (row) => {
      const shifts = [...row.cells.values()]
        .map(shiftOf)
        .filter(known)
        .sort((a, b) => Number(a) - Number(b));
      const y = shifts[Math.floor(shifts.length / 2)] ?? null;
      return { x: row.position, y, text: `${row.position}. ${sampleName(row)}\n${minutes(y)}` };
    },
  );
  return series.x.length > 0 ? [series] : [];
}

/** @param {Sequence} sequence */
function trends(sequence) {
  const markers = sequence.analytes.filter((one) => one.kind === 'internal_standard');
  const responses = trend(sequence, markers, (cell) => cell.internal_standard_pct, percent);
  const shifts = sequence.folded
    ? medianShifts(sequence)
    : trend(sequence, sequence.analytes, shiftOf, minutes);
  const common = { xTitle: 'Injection', xAxis: COUNTING_AXIS };
  return [
    responses.length > 0 &&
      card(
        'Internal standard',
        markers.length === 1 && markers[0].name,
        plot({
          ...common,
          key: 'Internal standard',
          yTitle: 'Response (% of calibration)',
          series: responses,
          guides: [{ y: 100 }],
        }),
      ),
    shifts.length > 0 &&
      card(
        'Retention',
        'against the standards',
        plot({
          ...common,
          key: 'Retention',
          yTitle: 'Shift (min)',
          series: shifts,
          guides: [{ y: 0 }],
        }),
      ),
  ];
}

/** @param {string} id @returns {Page} */
export function sequencePage(id) {
  /** @type {Sequence} */
  let sequence;
  /** @type {Choices} */
  const choices = {
    search: parameter('search'),
    role: parameter('role'),
    show: parameter('show'),
    analyte: parameter('analyte'),
    sort: parameter('sort'),
    order: parameter('order'),
  };
  /** @type {Set<string>} */
  const opened = new Set();
  const head = region(top);
  const plots = region(trends, 'columns');
  const filters = region(
    (/** @type {[string, string][][]} */ [shows, roles, analytes]) => [
      select('Show', shows, choices.show, (show) => choose({ show })),
      select('Role', [['', 'All roles'], ...roles], choices.role, (role) => choose({ role })),
      analytes.length > 0 &&
        select('Analyte', [['', 'All analytes'], ...analytes], choices.analyte, (analyte) =>
          choose({ analyte }),
        ),
    ],
    'actions',
  );
  const verdicts = region(reviewButtons, 'actions end');
  const results = region(() => {
    const rows = chosenRows(sequence, choices);
    // While it is being recalculated, a verdict would be refused as out of date.
    const offered = choices.show && sequence.settled;
    const cells = offered ? rows.flatMap((row) => [...row.cells.values()]) : [];
    verdicts.show(cells.filter((cell) => matches(cell, choices.show)));
    const columns =
      sequence.folded && choices.analyte === ''
        ? findingsColumn(sequence, choices, opened)
        : analyteColumns(sequence, choices);
    if (rows.length > 0) return grid(columns, rows, choices, choose);
    return empty(sequence.injections.length > 0 ? 'No injection matches' : 'No injections yet');
  });

  /** @param {Partial<Choices>} changed */
  function choose(changed) {
    remember(Object.assign(choices, changed));
    results.show([sequence, choices]);
  }

  /** What the grid shows, in its order. */
  async function downloadChosen() {
    const ids = chosenRows(sequence, choices)
      .flatMap((row) => [...row.cells.values()])
      .filter((cell) => matches(cell, choices.show))
      .map((cell) => cell.result_id);
    if (ids.length === 0) throw new Error('the filter leaves no result');
    await download(`/ui/sequences/${id}/results.csv`, `${sequence.name}.csv`, { result_ids: ids });
  }

  const search = input('Search', choices.search, (text) => choose({ search: text }), {
    type: 'search',
    placeholder: 'Sample, file, vial or ID',
  });
  const legend = h(
    'p',
    { class: 'key' },
    badge('ok'),
    badge('review'),
    badge('rejected'),
    'Values are as reported. One after < is the reporting limit, the LOQ or the LOD. Percentages under a value are recoveries.',
  );
  return {
    get live() {
      return !sequence?.settled;
    },
    element: h(
      'div',
      { class: 'stack' },
      head.element,
      h(
        'section',
        { class: 'card' },
        h(
          'div',
          { class: 'actions toolbar' },
          search,
          filters.element,
          downloadButton('Download CSV', downloadChosen),
          verdicts.element,
        ),
        results.element,
        legend,
      ),
      plots.element,
    ),
    async update() {
      sequence = await get(`/ui/sequences/${id}`);
      setTitle(sequence.name);
      const roles = [...new Set(sequence.injections.map((one) => one.role))];
      head.show(sequence);
      filters.show([
        showOptions(sequence, choices.show),
        roles.map((role) => [role, capital(roleName(role))]),
        sequence.folded ? sequence.analytes.map(({ name }) => [name, name]) : [],
      ]);
      results.show([sequence, choices]);
      plots.show(sequence);
    },
  };
}
