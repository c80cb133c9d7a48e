// The plots behind one number.

import { address, get } from '../lib/api.js';
import { fill, h } from '../lib/dom.js';
import { fixed, known, percent, sentence, withUnit } from '../lib/format.js';
import { channelAxis, chromatogram } from '../plots/chromatogram.js';
import { curvePlot } from '../plots/curve.js';
import { mapPlot } from '../plots/map.js';
import { plot } from '../plots/plot.js';
import { otherCompounds, spectrumCard } from './spectra.js';
import { ionCard, manualCard } from './measured_peak.js';
import { card, empty, loading } from './widgets.js';

/** @typedef {import('../plots/plot.js').Series} Series */

/** A stand-alone EEM has its traces along emission, and its spectra along excitation. @param {Result} result */
const timed = (result) =>
  result.detector !== 'eem' || Boolean(result.peak?.evidence?.excitation_nm.length);

/** @param {Result} result */
const traceAxis = (result) =>
  timed(result) ? { xTitle: 'Time (min)', xUnit: 'min' } : { xTitle: 'Emission (nm)', xUnit: 'nm' };

/**
 * Stored traces are summed over the fitted channels. Their mean is in the detector's own unit.
 * @param {Result} result @param {Evidence} evidence @returns {[number, string]} The divisor, and the title.
 */
function traceScale({ detector }, { reference }) {
  if (detector === 'ms') return [1, 'Sum of the fitted ions'];
  const fitted = reference.filter((value) => value !== 0).length || 1;
  return [
    fitted,
    withUnit(fitted > 1 ? 'Mean of the wavelengths' : 'Signal', detector === 'dad' ? 'mAU' : ''),
  ];
}

/** @param {Result} result @param {Evidence} evidence */
export function resolvedCard(result, evidence) {
  const x = evidence.axis;
  const [divisor, yTitle] = traceScale(result, evidence);
  /** @param {Figure[]} trace */
  const scaled = (trace) => ({ x, y: trace.map((y) => (known(y) ? y / divisor : y)) });
  const { measured, background } = evidence;
  const net = measured.map((y, i) => (known(y) ? y - Number(background[i]) : y));
  /** @param {Figure[]} trace */
  const reach = (trace) => Math.max(...trace.filter(known).map(Math.abs));
  // A background that is larger than the peaks would flatten them.
  const offset = reach(background) > reach(net);
  /** @type {Series[]} */
  const series = [
    {
      name: offset ? 'Measured, less the background' : 'Measured',
      colour: 'ink',
      style: 'line',
      ...scaled(offset ? net : measured),
    },
    {
      name: result.analyte,
      colour: 'series-0',
      style: 'area',
      ...scaled(evidence.analyte.profile),
    },
    ...otherCompounds(evidence).map(
      ({ name, colour, profile }) =>
        /** @type {Series} */ ({ name, colour, style: 'line', ...scaled(profile) }),
    ),
  ];
  if (!offset)
    series.push({ name: 'Background', colour: 'muted', style: 'dash', ...scaled(background) });
  return [
    card(
      result.algorithm === 'manual' ? 'Resolved peak, before the correction' : 'Resolved peak',
      [
        result.algorithm !== 'manual' &&
          known(result.retention_min) &&
          h('span', {}, `apex at ${fixed(result.retention_min, 3)} min`),
        h('a', { href: `/injections/${result.injection_id}` }, 'Whole chromatogram'),
      ],
      plot({ key: 'Resolved peak', ...traceAxis(result), yTitle, series, fromZero: true }),
    ),
    card(
      'Residuals',
      known(result.lack_of_fit_pct) && `lack of fit ${percent(result.lack_of_fit_pct, 1)}`,
      plot({
        key: 'Residuals',
        ...traceAxis(result),
        yTitle: yTitle.replace(/^[^(]*/, 'Measured − fitted '),
        guides: [{ y: 0 }],
        series: [{ name: 'Residual', colour: 'ink', style: 'line', ...scaled(evidence.residual) }],
      }),
    ),
  ];
}

/** In min. An analyte that was not fitted is shown this far to each side of its stated time. */
const UNFITTED_REACH = 0.3;

/** @param {Result} result */
function aroundStatedTime({ analytes, analyte }) {
  const time = analytes.find((one) => one.name === analyte)?.retention_min;
  return known(time) ? { from: time - UNFITTED_REACH, to: time + UNFITTED_REACH } : {};
}

/** @param {Result} result @param {Evidence | null | undefined} evidence */
async function measuredPlot(result, evidence) {
  const run = `/ui/runs/${result.file_id}`;
  const fitted =
    evidence && timed(result) ? [evidence.axis[0], evidence.axis[evidence.axis.length - 1]] : [];
  const margin = (fitted[1] - fitted[0]) / 4;
  /** @type {RunMap} */
  const map = await get(
    address(
      `${run}/map`,
      fitted.length === 0
        ? result.algorithm === 'empty-ions'
          ? aroundStatedTime(result)
          : {}
        : { from: fitted[0] - margin, to: fitted[1] + margin, apex: result.retention_min },
    ),
  );
  /** @param {string} colour */
  const windowGuides = (colour) => [
    ...fitted.map((x, i) => ({ x, colour, dash: [5, 4], label: i === 0 ? 'fitted window' : '' })),
    ...(known(result.retention_min)
      ? [{ x: result.retention_min, colour, dash: [1, 3], label: result.analyte }]
      : []),
  ];
  if (map.kind === 'none')
    return chromatogram('Whole run', await get(`${run}/trace`), { guides: windowGuides('muted') });
  if (map.kind === 'eem') {
    const at = known(map.time_min) ? `, at ${fixed(map.time_min, 3)} min` : '';
    return mapPlot(map, {
      key: 'Map',
      xTitle: `Emission (nm)${at}`,
      yTitle: 'Excitation (nm)',
      xUnit: 'nm',
      yUnit: 'nm',
      guides: [],
    });
  }
  const [yTitle, yUnit] = channelAxis(result.detector);
  return mapPlot(map, {
    key: 'Map',
    xTitle: 'Time (min)',
    xUnit: 'min',
    yTitle,
    yUnit,
    guides: windowGuides('on-map'),
  });
}

/** @param {Result} result */
function measuredCard(result) {
  const holder = h('div', { class: 'awaiting' }, loading());
  measuredPlot(result, result.peak?.evidence).then(
    (drawn) => fill(holder, drawn),
    (error) => fill(holder, empty('The run cannot be shown', sentence(error.message))),
  );
  return card('As measured', result.file, holder);
}

/** @param {Result} result */
function curveCard(result) {
  if (!result.curve?.points.some((point) => known(point.response))) return null;
  const { instrument, method, analyte, calibration_id: id } = result;
  const byAddition = result.flag_details.some((flag) => flag.name === 'standard_addition');
  return card(
    'On the calibration curve',
    h(
      'a',
      { href: address('/calibration', { instrument, method, id, analyte }) },
      result.calibration_sets,
    ),
    curvePlot(
      result.curve,
      result.vial_unit,
      result.analytes.find((one) => one.name === analyte),
      result,
    ),
    byAddition &&
      h(
        'p',
        { class: 'key' },
        'This result comes from standard addition, so it need not lie on the curve.',
      ),
  );
}

/** @param {Result} result */
export function evidenceCards(result) {
  if (result.file_id === null || result.kind === 'sum') return [];
  const evidence = result.peak?.evidence;
  const [resolved, residuals] = evidence ? resolvedCard(result, evidence) : [];
  const unread = result.flag_details.some((flag) =>
    ['unreadable_run', 'run_set_aside', 'pending'].includes(flag.name),
  );
  return [
    manualCard(result),
    resolved,
    !unread && measuredCard(result),
    evidence && spectrumCard(result, evidence, timed(result)),
    !unread && ionCard(result),
    curveCard(result),
    residuals,
  ];
}
