// The resolved spectra behind one number: the analyte's, and those of the compounds beside it.

import { fill, h } from '../lib/dom.js';
import { hasFlag } from '../lib/flags.js';
import { fixed, known } from '../lib/format.js';
import { channelAxis, massLabels, relativeSpectrum } from '../plots/chromatogram.js';
import { plot } from '../plots/plot.js';
import { card, select } from './widgets.js';

/** Those large enough to see, with their names and colours. @param {Evidence} evidence */
export function otherCompounds({ others, measured }) {
  /** @param {Figure[]} trace */
  const span = (trace) => Math.max(...trace.filter(known)) - Math.min(...trace.filter(known));
  const seen = others.filter((one) => span(one.profile) > span(measured) / 200);
  const interferents = seen.filter((one) => !one.analyte);
  return seen.map((one, i) => ({
    ...one,
    name:
      one.analyte ??
      `Interferent${interferents.length > 1 ? ` ${interferents.indexOf(one) + 1}` : ''}`,
    colour: `series-${1 + (i % 5)}`,
  }));
}

/** Summed over any excitations, and as a share of its largest value. @param {Figure[]} cells @param {number[]} x */
function folded(cells, x) {
  const y = x.map(() => 0);
  cells.forEach((value, i) => {
    y[i % x.length] += value ?? 0;
  });
  return relativeSpectrum({ x, y }).y;
}

/**
 * @param {Result} result @param {Evidence} evidence @param {boolean} timed
 * @param {{name: string, colour: string, spectrum: Figure[]}} compound
 */
function comparison(result, { channels: x, reference }, timed, { name, colour, spectrum }) {
  const masses = result.detector === 'ms';
  const [xTitle, xUnit] = timed ? channelAxis(result.detector) : ['Excitation (nm)', 'nm'];
  const [found, standard] = [folded(spectrum, x), folded(reference, x)];
  // Channels that were left out of the fit, as when saturated, hold exactly zero in both.
  const masked = x.map((_, i) => !masses && found[i] === 0 && standard[i] === 0);
  /** @param {Figure[]} values */
  const withGaps = (values) => values.map((y, i) => (masked[i] ? NaN : y));
  const standards = `${result.analyte} in the standards`;
  return [
    plot({
      key: 'Spectrum',
      xTitle,
      xUnit,
      yTitle: 'Relative intensity (%)',
      fromZero: true,
      labels: masses ? massLabels({ x, y: found }) : undefined,
      series: [
        { name, colour, style: masses ? 'stick' : 'line', x, y: withGaps(found) },
        masses
          ? {
              name: `${standards}, mirrored`,
              colour: 'muted',
              style: 'stick',
              x,
              y: standard.map((y) => -Number(y)),
            }
          : { name: standards, colour: 'ink', style: 'dash', x, y: withGaps(standard) },
      ],
    }),
    masked.includes(true) &&
      h('p', { class: 'key' }, 'Gaps are wavelengths that were left out of the fit.'),
  ];
}

/** @param {Result} result */
function spectrumNote(result) {
  if (result.algorithm === 'manual') return 'before the correction';
  if (result.qualifier === 'not_detected' && !hasFlag(result, 'unresolved'))
    return 'not detected, so this run shows only noise';
  return known(result.spectral_match) && `peak purity ${fixed(result.spectral_match, 3)}`;
}

/** @param {Result} result @param {Evidence} evidence @param {boolean} timed */
export function spectrumCard(result, evidence, timed) {
  if (evidence.channels.length < 2) return null;
  const compounds = [
    { name: 'This injection', colour: 'series-0', spectrum: evidence.analyte.spectrum },
    ...otherCompounds(evidence),
  ];
  const holder = h('div');
  const note = h('span');
  /** @param {number} index */
  function show(index) {
    fill(holder, comparison(result, evidence, timed, compounds[index]));
    fill(note, index === 0 && spectrumNote(result));
  }
  show(0);
  const choice =
    compounds.length > 1 &&
    select(
      'Spectrum of',
      compounds.map(({ name }, i) => [`${i}`, i === 0 ? result.analyte : name]),
      '0',
      (index) => show(Number(index)),
    );
  return card('Spectrum', [note, choice], holder);
}
