// A run's signal against time, and a spectrum.

import { channelName, figure, known } from '../lib/format.js';
import { plot } from './plot.js';

/** @typedef {import('./plot.js').Series} Series */

const MASSES_LABELLED = 25;

/** @param {string} detector @returns {[string, string]} The channel axis' title, and its unit. */
export function channelAxis(detector) {
  if (detector === 'ms') return ['m/z', 'm/z'];
  return [detector === 'dad' ? 'Wavelength (nm)' : 'Emission (nm)', 'nm'];
}

/** @param {string} name @param {Trace} trace @returns {Series} */
export const traceSeries = (name, trace, colour = 'series-0') => ({
  name,
  colour,
  style: 'line',
  x: trace.axis,
  y: trace.total.map((y) => y ?? NaN),
});

/**
 * @param {string} key @param {Trace & Partial<RunTrace>} trace
 * @param {Partial<import('./plot.js').Plot>} more
 */
export function chromatogram(key, trace, more = {}) {
  const timed = trace.timed ?? true;
  return plot({
    key,
    xTitle: timed ? 'Time (min)' : 'Emission (nm)',
    xUnit: timed ? 'min' : 'nm',
    yTitle: trace.title ?? 'Sum of all channels',
    series: [traceSeries('Signal', trace)],
    ...more,
  });
}

/** The m/z of the tallest sticks. @param {Spectrum} spectrum */
export const massLabels = ({ x, y }) =>
  x
    .map((mass, i) => ({
      x: mass,
      y: y[i] ?? 0,
      text: channelName(mass, 'ms').replace('m/z ', ''),
    }))
    .filter((label) => label.y > 0)
    .sort((a, b) => b.y - a.y)
    .filter((label, i, all) => i < MASSES_LABELLED && label.y > all[0].y / 50);

/** As a share of its largest value. @param {Spectrum} spectrum @returns {Spectrum} */
export function relativeSpectrum({ x, y }) {
  const top = Math.max(...y.filter(known).map(Math.abs));
  return { x, y: y.map((value) => (known(value) ? (100 * value) / top : NaN)) };
}

/** @param {Spectrum} spectrum @param {string} detector @param {string} yTitle */
export function spectrumPlot(spectrum, detector, yTitle) {
  const [xTitle, xUnit] = channelAxis(detector);
  const masses = detector === 'ms';
  const top = Math.max(...spectrum.y.filter(known));
  const highest = spectrum.x[spectrum.y.indexOf(top)];
  return plot({
    key: 'Spectrum',
    xTitle,
    xUnit,
    yTitle,
    fromZero: true,
    labels: masses ? massLabels(spectrum) : [{ x: highest, y: top, text: `${figure(highest)} nm` }],
    series: [{ name: 'Signal', colour: 'series-0', style: masses ? 'stick' : 'line', ...spectrum }],
  });
}
