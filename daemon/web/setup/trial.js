// What a trial of the method gave. Nothing of it is stored.

import { h } from '../lib/dom.js';
import { flagTitle } from '../lib/flags.js';
import {
  count,
  figure,
  fixed,
  known,
  percent,
  plain,
  reported,
  roleName,
  sampleName,
} from '../lib/format.js';
import { badge, notice, sign, table } from '../parts/widgets.js';

const MOST_CHANGES_LISTED = 40;

/** @param {Trial} trial */
function curvesTable({ curves, results, method }) {
  return table(
    [
      'Analyte',
      '>Time (min)',
      '>Levels',
      `>Range (${method.unit ?? 'no unit'})`,
      '>r²',
      '>Relative standard error',
      '>LOQ',
      'Samples',
    ],
    curves.map(({ analyte, curve, levels, lowest, highest, limits }) => {
      const own = results.filter((one) => one.analyte === analyte);
      const top = own
        .filter((one) => one.role === 'standard')
        .sort((a, b) => Number(b.concentration) - Number(a.concentration))[0];
      const statuses = own.filter((one) => one.role === 'unknown').map((one) => `${one.status}`);
      return [
        analyte,
        fixed(top?.retention_min, 3),
        levels,
        curve ? `${plain(lowest, 4)} to ${plain(highest, 4)}` : badge('rejected', 'No curve'),
        levels > 2 ? fixed(curve?.r_squared, 4) : '–',
        percent(curve?.rse_pct, 1),
        figure(limits?.loq, 2),
        ['ok', 'review', 'rejected']
          .filter((status) => statuses.includes(status))
          .map((status) => badge(status, `${statuses.filter((one) => one === status).length}`)),
      ];
    }),
  );
}

/** One notice for each flag, with its first advice. @param {TrialResult[]} results */
function flagNotices(results) {
  const all = results.flatMap((result) => result.flag_details.map((flag) => ({ result, flag })));
  return [...new Set(all.map(({ flag }) => flag.name))].map((name) => {
    const own = all.filter(({ flag }) => flag.name === name);
    const [{ result, flag }] = own;
    return notice(
      flag.severity,
      h('strong', {}, flagTitle(name)),
      h(
        'span',
        { class: 'measure' },
        `${count(own.length, 'result')}, such as ${result.analyte} in ${sampleName(result)}`,
      ),
      h('p', {}, flag.advice),
    );
  });
}

/** @param {Trial} trial */
function changes({ results, stored }) {
  const before = new Map(stored.map((one) => [`${one.file}/${one.analyte}`, one]));
  const changed = results
    .map((now) => ({ now, was: before.get(`${now.file}/${now.analyte}`) }))
    .filter(
      ({ now, was }) => !was || (was.reported ?? '') !== now.reported || was.status !== now.status,
    );
  /** @param {{reported: string | null, status: string} | undefined} result */
  const cell = (result) => (result ? [result.reported || '–', ' ', sign(result.status)] : 'new');
  return [
    notice(
      'note',
      h(
        'strong',
        {},
        `${changed.length} of ${count(results.length, 'result')} would differ from the stored ones.`,
      ),
      h(
        'p',
        {},
        'A trial knows nothing of reviews, corrections, earlier QC samples and runs that other sequences also list. Rejections and corrections stay in force. An acceptance lapses if its number changes.',
      ),
    ),
    changed.length > 0 &&
      table(
        ['Sample', 'Analyte', '>Stored', '>In this trial'],
        changed
          .slice(0, MOST_CHANGES_LISTED)
          .map(({ now, was }) => [sampleName(now), now.analyte, cell(was), cell(now)]),
      ),
  ];
}

/** @param {TrialResult[]} results */
function resultsTable(results) {
  const analytes = [...new Set(results.map((one) => one.analyte))];
  const cells = new Map(results.map((one) => [`${one.position}/${one.analyte}`, one]));
  const runs = results.filter((one, i) => one.position !== results[i - 1]?.position);
  return table(
    ['Sample', 'Role', ...analytes.map((name) => `>${name}`)],
    runs.map((run) => [
      sampleName(run),
      h('span', { class: 'muted' }, roleName(run.role)),
      ...analytes.map((name) => {
        const one = cells.get(`${run.position}/${name}`);
        return (
          one && [
            reported({ ...one, reported: one.reported || null, ci_low: null, ci_high: null }),
            ' ',
            sign(one.status),
            known(one.recovery_pct) && h('small', {}, percent(one.recovery_pct)),
          ]
        );
      }),
    ]),
  );
}

/** @param {Trial} trial */
export const trialReport = (trial) => [
  ...trial.notes.map((note) => notice('note', note)),
  trial.curves.length > 0 && curvesTable(trial),
  ...flagNotices(trial.results),
  ...(trial.stored.length > 0 ? changes(trial) : []),
  h(
    'details',
    {},
    h('summary', {}, `All ${count(trial.results.length, 'result')}`),
    resultsTable(trial.results),
  ),
];
