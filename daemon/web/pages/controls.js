// Levey-Jennings charts across sequences.

import { get } from '../lib/api.js';
import { h, region } from '../lib/dom.js';
import { count, figure, fixed, known, plain, sampleName, when, withUnit } from '../lib/format.js';
import { setTitle } from '../lib/shell.js';
import { assayHeading } from '../parts/assay.js';
import { badge, card, empty, heading, table } from '../parts/widgets.js';
import { plot, points } from '../plots/plot.js';

/** @typedef {import('../plots/plot.js').Guide} Guide */

/** The title, the plural of what is charted, and the y axis. @type {Record<string, string[]>} */
const KINDS = {
  check: ['QC samples', 'QC samples', 'Recovery'],
  blank: ['Blanks', 'blanks', 'Found'],
  surrogate: ['Surrogate', 'recoveries', 'Recovery'],
  internal_standard: ['Internal standard', 'responses', 'Response'],
};

/** @type {Record<string, string>} */
const RULES = {
  '1-2s': 'beyond 2 SD',
  '1-3s': 'beyond 3 SD',
  '2-2s': 'the second in a row beyond 2 SD',
  'R-4s': 'beyond 2 SD, after one beyond 2 SD on the other side',
  '4-1s': 'the fourth in a row beyond 1 SD',
  '10x': 'the tenth in a row on one side of the mean',
};
const FULL_BASELINE = 20;
const VIOLATIONS_LISTED = 5;

/** @param {ControlPoint} point */
const violates = (point) => point.outside || !['', '1-2s'].includes(point.rule);

/** @param {ControlPoint} point */
const finding = ({ rule, outside }) =>
  [outside && 'Outside the method’s limits', rule && `${rule}: ${RULES[rule] ?? ''}`]
    .filter(Boolean)
    .join('; ');

/** @param {ControlChart} chart @returns {Guide[]} */
function guidesOf({ kind, mean, sd, low, high, points: all }) {
  const limits = [low, high].filter(known);
  /** @type {Guide[]} */
  const guides = all.flatMap((point, i) =>
    i > 0 && point.sequence_id !== all[i - 1].sequence_id ? { x: i + 0.5, colour: 'grid' } : [],
  );
  const charted = known(mean) && known(sd);
  if (!charted) guides.push({ y: kind === 'blank' ? 0 : 100 });
  for (const z of charted ? [0, 3, -3, 2, -2, 1, -1] : []) {
    guides.push({
      y: Number(mean) + z * Number(sd),
      label: z === 0 ? 'mean' : `${z > 0 ? '+' : '−'}${Math.abs(z)} SD`,
      colour: ['ink', 'muted', 'review', 'rejected'][Math.abs(z)],
      dash: z === 0 ? [] : [2 * Math.abs(z), 4],
    });
  }
  // A limit far from every point would only flatten the chart.
  const near = limits.filter(
    (y) =>
      !charted ||
      Math.abs(y - Number(mean)) < 6 * Number(sd) ||
      all.some((point) => (y === low ? point.value < y : point.value > y)),
  );
  return [...guides, ...near.map((y) => ({ y, colour: 'rejected', label: `limit ${plain(y)}` }))];
}

/** @param {ControlChart} chart @param {string} unit */
function statistics({ mean, sd, low, high, baseline_points: baseline }, unit) {
  const limits = known(low)
    ? ` The method’s limits are ${plain(low)} to ${plain(high)} ${unit}.`
    : '';
  if (!known(sd)) return `Control lines appear once there are five usable points.${limits}`;
  const source =
    baseline === 0
      ? 'as the method states'
      : `from ${count(baseline, 'point')}${baseline < FULL_BASELINE ? `, so provisional until there are ${FULL_BASELINE}` : ''}`;
  return `Mean ${unit === '%' ? fixed(mean) : figure(mean, 2)} ${unit} and SD ${figure(sd, 2)} ${unit}, ${source}.${limits}`;
}

/**
 * The points are evenly spaced, in order of injection. The first of each day bears its date, or
 * within one day each bears its time.
 * @param {ControlPoint[]} all
 */
function dateAxis(all) {
  const LABEL_PX = 84;
  const times = all.map((point) => when(point.acquired ?? point.started));
  /** @param {number} low @param {number} high @param {number} pixels */
  function ticker(low, high, pixels) {
    const shown = times
      .map((time, i) => ({ v: i + 1, time }))
      .filter(({ v }) => v >= low && v <= high);
    const oneDay = new Set(shown.map(({ time }) => time.slice(0, 10))).size === 1;
    /** @type {{v: number, label: string}[]} */
    const ticks = [];
    for (const { v, time } of shown) {
      const label = oneDay ? time : time.slice(0, 10);
      const last = ticks[ticks.length - 1];
      const room = ((oneDay ? 1.5 : 1) * LABEL_PX * (high - low)) / pixels;
      if (!last || (label !== last.label && v - last.v >= room)) ticks.push({ v, label });
    }
    return ticks;
  }
  return { ticker, axisLabelWidth: 120 };
}

/** @param {ControlChart} chart @param {string} concentrationUnit */
function chartCard(chart, concentrationUnit) {
  const [name, plural, quantity] = KINDS[chart.kind];
  const unit = chart.kind === 'blank' ? concentrationUnit : '%';
  const title = `${name}: ${chart.analyte}${chart.level ? ` at ${plain(chart.level)} ${concentrationUnit}` : ''}`;
  if (chart.points.length === 0)
    return card(title, '', empty(`No ${plural} yet`, 'They are charted once a sequence has some.'));
  const all = chart.points.map((point, i) => ({ ...point, x: i + 1 }));
  const broken = all.filter(violates);
  /** @param {typeof all[0]} point */
  const place = (point) => ({
    x: point.x,
    y: point.value,
    text: [
      `${sampleName(point)}, ${point.sequence}`,
      point.acquired && when(point.acquired),
      `${figure(point.value, 4)} ${unit}`,
      finding(point),
    ]
      .filter(Boolean)
      .join('\n'),
    link: `/results/${point.result_id}`,
  });
  return card(
    title,
    broken.length > 0
      ? badge('rejected', count(broken.length, 'violation'))
      : known(chart.sd) && badge('ok', 'No violations'),
    plot({
      key: title,
      xTitle: `In order of injection: ${[...new Set([all[0].sequence, all[all.length - 1].sequence])].join(' to ')}`,
      xAxis: dateAxis(chart.points),
      yTitle: withUnit(quantity, unit),
      guides: guidesOf(chart),
      series: [
        {
          name: '',
          colour: 'axis',
          style: 'line',
          x: all.map((one) => one.x),
          y: all.map((one) => one.value),
        },
        points(
          { name: 'In control', colour: 'series-0', style: 'dot' },
          all.filter((one) => !violates(one) && !one.rule),
          place,
        ),
        points(
          { name: 'Warning (1-2s)', colour: 'review', style: 'triangle' },
          all.filter((one) => !violates(one) && one.rule),
          place,
        ),
        points({ name: 'Violation', colour: 'rejected', style: 'cross' }, broken, place),
      ],
    }),
    h('p', { class: 'key' }, statistics(chart, unit)),
    broken.length > 0 &&
      table(
        ['Latest violations', 'Sequence', `>${withUnit(quantity, unit)}`, 'Rule'],
        broken
          .slice(-VIOLATIONS_LISTED)
          .reverse()
          .map((point) => [
            h('a', { href: `/results/${point.result_id}` }, sampleName(point)),
            point.sequence,
            figure(point.value),
            finding(point),
          ]),
      ),
  );
}

/** @param {AssayPage & {charts?: ControlChart[]}} page */
function content(page) {
  if (!page.charts) {
    return [
      heading('Control charts', ''),
      empty(
        'No results yet',
        'QC samples, blanks, surrogates and internal standards are charted here.',
      ),
    ];
  }
  return [
    assayHeading('Control charts', page),
    [...page.charts]
      .sort((a, b) => Number(b.points.some(violates)) - Number(a.points.some(violates)))
      .map((chart) => chartCard(chart, page.unit)),
  ];
}

/** @returns {Page} */
export function controlsPage() {
  setTitle('Control charts');
  const page = region(content);
  return {
    element: page.element,
    update: async () => page.show(await get(`/ui/controls${location.search}`)),
  };
}
