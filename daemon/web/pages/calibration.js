// Stored calibration sets, and one analyte's curve.

import { address, get } from '../lib/api.js';
import { h, region } from '../lib/dom.js';
import {
  ago,
  daysSince,
  figure,
  fixed,
  known,
  percent,
  plain,
  sentence,
  when,
  withUnit,
} from '../lib/format.js';
import { parameter, setTitle } from '../lib/shell.js';
import { assayHeading } from '../parts/assay.js';
import { review } from '../parts/review.js';
import {
  badge,
  card,
  empty,
  facts,
  flagList,
  heading,
  notice,
  reportButton,
  table,
} from '../parts/widgets.js';
import { curvePlot, equation, errorPlot } from '../plots/curve.js';
import { plot, points } from '../plots/plot.js';

const DAY_MS = 86_400_000;

/** @type {Record<string, [string, string]>} */
const USE_BADGES = {
  used: ['ok', 'Used'],
  excluded: ['rejected', 'Excluded'],
  outlier: ['review', 'Outlier'],
  unusable: ['rejected', 'Unusable'],
  zero_level: ['pending', 'No analyte'],
};

/** @param {CalibrationPage} page @param {string} acquired */
const age = ({ max_age_days: limit }, acquired) =>
  known(limit) && daysSince(acquired) > limit
    ? badge('review', `${ago(acquired)}, expired`)
    : ago(acquired);

/** @param {CalibrationPage} page @param {Curve} curve */
function summaryCard(
  page,
  { curve, choice, lowest, highest, levels, limits, native_level: native },
) {
  const { unit, calibration } = page;
  return card(
    `Curve of ${calibration?.sets}`,
    curve && equation(curve),
    facts([
      ['Model', curve && (curve.model === 'origin' ? 'through the origin' : curve.model)],
      [
        'Weighting',
        curve &&
          (curve.weighting === '1'
            ? 'none'
            : curve.weighting.replace('^2', '²').replace(/(.)\^0\.5/, '√$1')),
      ],
      [
        'Range',
        known(lowest) &&
          `${plain(lowest, 4)}${levels > 1 ? ` to ${plain(highest, 4)}` : ''} ${unit}`,
      ],
      ['Levels', `${levels}`],
      [
        `r² (${curve?.model === 'origin' ? 'uncentred' : 'centred'})`,
        levels > 1 && fixed(curve?.r_squared, 5),
      ],
      ['Relative standard error', percent(curve?.rse_pct, 1)],
      ['LOD in a clean vial', known(limits?.lod) && `${figure(limits?.lod, 2)} ${unit}`],
      ['LOQ in a clean vial', known(limits?.loq) && `${figure(limits?.loq, 2)} ${unit}`],
      ['In the matrix already', native > 0 && `${figure(native)} ${unit}`],
      ['Standards injected', calibration?.acquired_at && age(page, calibration.acquired_at)],
    ]),
    choice && h('p', { class: 'key' }, sentence(choice)),
  );
}

/** @param {CurvePoint} point @param {string} analyte */
function pointButton({ result_id: id, use, set, sample, file, level }, analyte) {
  if (!id || level <= 0) return null;
  const verdict = use === 'excluded' ? 'included' : 'excluded';
  return h(
    'button',
    {
      'type': 'button',
      'class': 'small',
      'data-key': `${set}/${file}`,
      'onclick': () => review(verdict, [id], `${sample || file} for ${analyte}`),
    },
    use === 'excluded' ? 'Include…' : 'Exclude…',
  );
}

/** @param {CalibrationPage} page @param {Curve} curve */
function standardsCard({ unit, analyte, successor }, curve) {
  const several = new Set(curve.points.map((one) => one.set)).size > 1;
  const rank = (/** @type {CurvePoint} */ one) => (one.level > 0 ? one.level : Number.MAX_VALUE);
  return card(
    'Standards',
    '',
    table(
      [
        'Standard',
        `>${withUnit('Level', unit)}`,
        '>Response',
        `>${withUnit('Back-calculated', unit)}`,
        '>Error',
        'In the curve',
        '>Change',
      ],
      [...curve.points]
        .sort((a, b) => rank(a) - rank(b))
        .map((one) => [
          [
            one.result_id
              ? h('a', { href: `/results/${one.result_id}` }, one.sample || one.file)
              : one.file,
            several && h('small', {}, one.set),
          ],
          plain(one.level),
          figure(one.response, 4),
          figure(one.back_calculated, 4),
          percent(one.error_pct, 1),
          [
            badge(...(USE_BADGES[one.use] ?? ['note', one.use])),
            one.use !== 'zero_level' && one.note && h('small', {}, one.note),
          ],
          successor === 0 && pointButton(one, analyte),
        ]),
    ),
  );
}

/** @param {CalibrationPage} page */
function setCards(page) {
  const { sets, instrument, method, analyte } = page;
  const values = sets
    .map((set) => set.sensitivity)
    .filter(known)
    .sort((a, b) => a - b);
  const median = (values[values.length >> 1] + values[(values.length - 1) >> 1]) / 2;
  /** @param {CalibrationSet} set */
  const share = (set) => (known(set.sensitivity) ? (100 * set.sensitivity) / median : null);
  /** @param {CalibrationSet} set */
  const link = (set) =>
    set.calibration_id
      ? address('/calibration', { instrument, method, id: set.calibration_id, analyte })
      : `/sequences/${set.sequence_id}`;
  const days = points(
    { name: 'Sensitivity', colour: 'series-0', style: 'dot' },
    [...sets].reverse(),
    (set) => ({
      x:
        Date.parse(set.acquired_at) / DAY_MS - new Date(set.acquired_at).getTimezoneOffset() / 1440,
      y: share(set),
      text: `${set.name}\n${when(set.acquired_at)}\n${percent(share(set), 1)}`,
      link: link(set),
    }),
  );
  const dates = (/** @type {number} */ x) =>
    Number.isInteger(x) ? new Date(x * DAY_MS).toISOString().slice(0, 10) : '';
  return h(
    'div',
    { class: 'columns' },
    card(
      'Stored sets',
      '',
      table(
        ['Set', 'Injected', '>Standards', '>Sensitivity'],
        sets.map((set) => [
          [
            h('a', { href: link(set) }, `${set.name}@${set.version}`),
            set.retired !== null && h('small', {}, `Retired: ${set.retired}`),
          ],
          [
            h('time', {}, when(set.acquired_at)),
            h(
              'small',
              {},
              set.dated ? age(page, set.acquired_at) : 'when stored; the runs have no date',
            ),
          ],
          set.standards,
          percent(share(set), 1),
        ]),
        sets.findIndex((set) => set.calibration_id === page.calibration?.calibration_id),
      ),
    ),
    card(
      'Sensitivity from day to day',
      'signal per concentration',
      values.length < 2
        ? empty('One set so far', 'The trend appears with the next set of standards.')
        : plot({
            key: 'Sensitivity',
            xTitle: 'Standards injected',
            yTitle: 'Sensitivity (% of the median)',
            xAxis: { axisLabelFormatter: dates, axisLabelWidth: 80, pixelsPerLabel: 90 },
            series: [{ name: '', colour: 'axis', style: 'line', x: days.x, y: days.y }, days],
            guides: [{ y: 100 }],
          }),
    ),
  );
}

/** @param {CalibrationPage} page */
function content(page) {
  const none = empty(
    'No calibration yet',
    'The standards of a sequence are stored as a set, and their curves appear here.',
  );
  if (!page.analytes) return [heading('Calibration', ''), none];
  const { curve, unit, instrument, method, analyte, successor } = page;
  return [
    assayHeading(
      'Calibration',
      page,
      { id: parameter('id') },
      reportButton(
        'Download validation report',
        '/api/v1/validation.html',
        `${method} validation`,
        { instrument, method },
      ),
    ),
    successor !== 0 &&
      notice(
        'review',
        h('strong', {}, 'This calibration has been replaced. '),
        h(
          'a',
          { href: address('/calibration', { instrument, method, id: successor, analyte }) },
          'See the one in use',
        ),
      ),
    curve
      ? [
          ...flagList(curve.flags),
          summaryCard(page, curve),
          h(
            'div',
            { class: 'columns' },
            card(
              'Curve',
              '',
              curvePlot(
                curve,
                unit,
                page.analytes.find((one) => one.name === page.analyte),
              ),
            ),
            card('Residuals', '', errorPlot(curve, unit, page.tolerance_pct)),
          ),
          standardsCard(page, curve),
        ]
      : none,
    page.sets.length > 0 && setCards(page),
  ];
}

/** @returns {Page} */
export function calibrationPage() {
  setTitle('Calibration');
  const page = region(content);
  return {
    element: page.element,
    update: async () => page.show(await get(`/ui/calibration${location.search}`)),
  };
}
