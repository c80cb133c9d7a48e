// A calibration curve with its standards, and their errors.

import { figure, known, percent, plain, withUnit } from '../lib/format.js';
import { plot, points } from './plot.js';

/** @typedef {Pick<import('./plot.js').Series, 'name' | 'colour' | 'style'>} Look */

/** @type {[Look, string[]][]} */
const USES = [
  [{ name: 'Standards', colour: 'series-0', style: 'dot' }, ['used']],
  [{ name: 'Left out', colour: 'rejected', style: 'cross' }, ['excluded', 'outlier', 'unusable']],
  [{ name: 'Without analyte', colour: 'muted', style: 'ring' }, ['zero_level']],
];

/** @param {NonNullable<Curve['curve']>} curve */
export function equation({ slope, intercept, quadratic }) {
  /** @param {number} value @param {string} power */
  const term = (value, power) =>
    value ? ` ${value < 0 ? '−' : '+'} ${figure(Math.abs(value), 4)}${power}` : '';
  return `y = ${figure(slope, 4)} x${term(quadratic, ' x²')}${term(intercept, '')}`;
}

/** @param {Curve} curve @param {string} unit @param {(point: CurvePoint) => Figure} height */
const standards = (curve, unit, height) =>
  USES.map(([look, uses]) =>
    points(
      look,
      curve.points.filter((one) => uses.includes(one.use)),
      (one) => ({
        x: one.level,
        y: height(one),
        text: [
          one.sample || one.file,
          `${plain(one.level)} ${unit}, response ${figure(one.response, 4)}`,
          known(one.error_pct) ? `error ${percent(one.error_pct, 1)}` : '',
          one.note,
        ]
          .filter(Boolean)
          .join('\n'),
        link: one.result_id ? `/results/${one.result_id}` : undefined,
      }),
    ),
  );

/** Dashed beyond the top standard. @param {Curve} curve @param {number} reach @returns {import('./plot.js').Series[]} */
function fittedLine({ curve, highest }, reach) {
  if (!curve || !known(highest)) return [];
  /** @param {number} from @param {number} to */
  const stretch = (from, to) => {
    const x = Array.from({ length: 41 }, (_, i) => from + ((to - from) * i) / 40);
    return { x, y: x.map((at) => curve.intercept + curve.slope * at + curve.quadratic * at * at) };
  };
  return [
    { name: '', colour: 'series-0', style: 'line', ...stretch(0, highest) },
    { name: '', colour: 'muted', style: 'dash', ...stretch(highest, Math.max(highest, reach)) },
  ];
}

/**
 * @param {Curve} curve @param {string} unit @param {Analyte | undefined} analyte
 * @param {Result} [sample] To show on the curve.
 */
export function curvePlot(curve, unit, analyte, sample) {
  const found = points(
    { name: 'This injection', colour: 'series-1', style: 'diamond' },
    sample ? [sample] : [],
    (one) => ({
      x: one.in_vial,
      y: one.response,
      text: `This injection\n${figure(one.in_vial, 4)} ${unit}, response ${figure(one.response, 4)}`,
    }),
  );
  return plot({
    key: 'Calibration curve',
    xTitle: withUnit('Concentration in the vial', unit),
    yTitle: analyte?.internal_standard
      ? withUnit('Area ratio × IS level', unit)
      : 'Resolved area (a.u.)',
    series: [
      ...fittedLine(curve, found.x[0] ?? 0),
      ...standards(curve, unit, (one) => one.response),
      found,
    ],
    fromZero: true,
  });
}

/** @param {Curve} curve @param {string} unit @param {number} tolerance */
export const errorPlot = (curve, unit, tolerance) =>
  plot({
    key: 'Residuals of the standards',
    xTitle: withUnit('Concentration in the vial', unit),
    yTitle: 'Back-calculated error (%)',
    series: standards(curve, unit, (one) => one.error_pct),
    guides: [
      { y: 0 },
      ...[tolerance, -tolerance].map((y) => ({
        y,
        colour: 'rejected',
        dash: [6, 4],
        label: `limit ${percent(y)}`,
      })),
    ],
  });
