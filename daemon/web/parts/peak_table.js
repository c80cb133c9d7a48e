// An injection's peaks, named and unknown alike, and its results that have no peak.

import { h } from '../lib/dom.js';
import { flagTitle } from '../lib/flags.js';
import { count, fixed, known, placesFor, reported } from '../lib/format.js';
import { badge, button, card, stateOf, table } from './widgets.js';

const MOST_WITHOUT_PEAK_LISTED = 20;

/** @param {InjectionResult | undefined} result */
const resultCells = (result) =>
  result
    ? [
        h('b', {}, reported(result), result.reported && ` ${result.unit}`),
        [
          badge(stateOf(result)),
          result.cause && result.cause !== 'pending' && h('small', {}, flagTitle(result.cause)),
          result.cause !== 'manual' &&
            result.flags.includes('manual') &&
            h('small', {}, flagTitle('manual')),
        ],
      ]
    : ['', ''];

/** @param {InjectionResult} result */
const nameLink = (result) => h('a', { href: `/results/${result.result_id}` }, result.analyte);

/**
 * @param {InjectionResult[]} results @param {TablePeak[]} peaks @param {number} chosen
 * @param {((index: number) => void) | null} choose Shows a peak's spectrum. Null if there are none.
 */
export function peakTableCard(results, peaks, chosen, choose) {
  const total = peaks.reduce((sum, peak) => sum + Math.max(peak.area ?? 0, 0), 0);
  const [heights, areas] = [
    placesFor(
      peaks.map((one) => one.height),
      5,
    ),
    placesFor(
      peaks.map((one) => one.area),
      5,
    ),
  ];
  const rows = peaks.map((peak, i) => {
    const result = results.find((one) => one.analyte === peak.analyte);
    return [
      fixed(peak.apex_min, 3),
      result
        ? nameLink(result)
        : h('span', { class: 'muted' }, peak.spectrum ? 'unknown, resolved' : 'unknown'),
      fixed(peak.height, heights),
      fixed(peak.area, areas),
      known(peak.area) ? fixed((100 * peak.area) / total) : '',
      ...resultCells(result),
      choose && known(peak.apex_min) && button('Spectrum', () => choose(i), 'small'),
    ];
  });
  return (
    rows.length > 0 &&
    card(
      'Peaks',
      count(rows.length, 'peak'),
      table(
        ['>Time (min)', 'Name', '>Height', '>Area', '>Area %', '>Result', 'Status', '>'],
        rows,
        chosen,
      ),
      h(
        'p',
        { class: 'key' },
        'Heights and areas (signal × min) are those of the chromatogram shown. Analytes and resolved compounds have their own share of a fused peak.',
      ),
    )
  );
}

/** @param {InjectionResult[]} results @param {TablePeak[]} peaks */
export function otherResultsCard(results, peaks) {
  const others = results.filter((one) => !peaks.some((peak) => peak.analyte === one.analyte));
  /** @param {InjectionResult[]} shown */
  const listed = (shown) =>
    shown.length > 0 &&
    table(
      ['Analyte', '>Result', 'Status'],
      shown.map((one) => [nameLink(one), ...resultCells(one)]),
    );
  const folded =
    others.length > MOST_WITHOUT_PEAK_LISTED
      ? others.filter((one) => one.status === 'ok' && one.qualifier === 'not_detected')
      : [];
  return (
    others.length > 0 &&
    card(
      peaks.length > 0 ? 'Results without a peak' : 'Results',
      '',
      listed(others.filter((one) => !folded.includes(one))),
      folded.length > 0 &&
        h('details', {}, h('summary', {}, `${folded.length} not detected`), listed(folded)),
    )
  );
}
