// A whole run's summed signal.

import { withUnit } from '../lib/format.js';
import { plot } from './plot.js';

/** @param {string} detector @returns {[string, string]} The channel axis' title, and its unit. */
export function channelAxis(detector) {
  if (detector === 'ms') return ['m/z', 'm/z'];
  return [detector === 'dad' ? 'Wavelength (nm)' : 'Emission (nm)', 'nm'];
}

/** @param {string} detector @param {string} unit */
export function signalTitle(detector, unit) {
  const name = { ms: 'Total ion current', single: 'Signal' }[detector] ?? 'Summed signal';
  return withUnit(name, unit || (detector === 'dad' ? 'mAU' : 'a.u.'));
}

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
    yTitle: signalTitle(trace.detector ?? '', trace.unit ?? ''),
    series: [{ name: 'Signal', colour: 'series-0', style: 'line', x: trace.axis, y: trace.total }],
    ...more,
  });
}
