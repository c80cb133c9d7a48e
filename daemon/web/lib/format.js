// Numbers, times and names as a chemist reads them.

/** @typedef {number | null | undefined} Figure */

export const NONE = '–';

/** @param {Figure} value @returns {value is number} */
export const known = (value) => typeof value === 'number' && Number.isFinite(value);

/** @param {string} text */
const withMinus = (text) => (Number(text) === 0 ? text.replace('-', '') : text.replace('-', '−'));

/** @param {number} value */
const magnitude = (value) => Math.floor(Math.log10(Math.abs(value)));

/** @param {Figure} value */
export const fixed = (value, places = 1) =>
  known(value) ? withMinus(value.toFixed(places)) : NONE;

/** To so many significant figures. @param {Figure} value */
export function figure(value, digits = 3) {
  if (!known(value)) return NONE;
  if (value === 0) return '0';
  const rounded = Number(value.toPrecision(digits));
  const power = magnitude(rounded);
  if (power < -5 || power > 6) return withMinus(rounded.toExponential(digits - 1));
  return fixed(rounded, Math.max(0, digits - 1 - power));
}

/** Without trailing zeros, for a stated value such as a level or a tick. @param {Figure} value */
export const plain = (value, digits = 6) =>
  figure(value, digits)
    .replace(/(\.\d*?)0+(?=$|e)/, '$1')
    .replace(/\.(?=$|e)/, '');

/** @param {Figure} value */
export const percent = (value, places = 0) =>
  known(value) ? `${fixed(value, places)}\u00a0%` : NONE;

/** @typedef {{concentration: Figure, ci_low: Figure, ci_high: Figure}} Estimate */

/** @param {Estimate} result */
const halfWidth = ({ ci_low: low, ci_high: high }) =>
  known(low) && known(high) ? (high - low) / 2 : NaN;

/** Three figures, or two if the interval is wide. @param {Estimate} result */
export const estimate = (result) =>
  figure(
    result.concentration,
    halfWidth(result) > 0.2 * Math.abs(result.concentration ?? 0) ? 2 : 3,
  );

/** Such as "12.3 ± 1.4": the interval to two figures, and the value to the same place. @param {Estimate} result */
export function withInterval(result) {
  const half = halfWidth(result);
  if (!(half > 0) || !known(result.concentration)) return estimate(result);
  const step = 10 ** (magnitude(Number(half.toPrecision(2))) - 1);
  const rounded = Math.round(result.concentration / step) * step;
  const digits =
    rounded === 0 ? 1 : magnitude(rounded * (1 + 1e-12)) - Math.round(Math.log10(step)) + 1;
  return `${figure(rounded, Math.min(digits, 7))} ± ${figure(half, 2)}`;
}

/** The text that the LIMS gets. @param {Estimate & {reported: string | null}} result */
export const reported = (result) => result.reported?.replace(' ', '\u00a0') ?? estimate(result);

/** Such as "5 to 10" or "≤ 10". Empty if there is no limit. @param {Specification | undefined} limits */
export function specification(limits) {
  const { min, max } = limits ?? {};
  if (known(min) && known(max)) return `${plain(min)} to ${plain(max)}`;
  if (known(max)) return `≤ ${plain(max)}`;
  return known(min) ? `≥ ${plain(min)}` : '';
}

/** @param {number} number @param {string} noun */
export const count = (number, noun) =>
  `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;

/** In the reader's time zone, year first. @param {string | number | null} time */
export function when(time) {
  if (!time) return NONE;
  const date = new Date(time);
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace('T', ' ');
}

/** @param {string} time */
export const daysSince = (time) => (Date.now() - Date.parse(time)) / 86_400_000;

/** @param {string} time */
export function ago(time) {
  const minutes = Math.floor(daysSince(time) * 1440);
  if (minutes < 1) return 'just now';
  if (minutes < 90) return `${minutes} min ago`;
  if (minutes < 48 * 60) return `${Math.round(minutes / 60)} h ago`;
  return `${Math.round(minutes / 1440)} days ago`;
}

/** @param {string} name Such as "matrix_blank". */
export const words = (name) => name.replace(/_/g, ' ');

/** @type {Record<string, string>} */
const ROLES = { check: 'QC sample', unknown: 'sample', suitability: 'system suitability' };

/** In the trade's words. @param {string} role */
export const roleName = (role) => ROLES[role] ?? words(role);

/** A wavelength, an ion, or a transition. @param {number} channel @param {string} detector */
export function channelName(channel, detector) {
  if (detector !== 'ms') return `${plain(channel, 4)} nm`;
  // The product's mass follows in the decimals: 609 > 195 is 609.0195.
  const product = (channel % 1) * 10_000;
  const isTransition =
    product > 10 && product < 2000 && Math.abs(product - 100 * Math.round(product / 100)) > 0.7;
  return isTransition ? `${Math.floor(channel)}>${Math.round(product)}` : `m/z ${plain(channel)}`;
}

/** The decimal places that suit a column. @param {Figure[]} values */
export function placesFor(values, digits = 4) {
  const largest = Math.max(0, ...values.filter(known).map(Math.abs));
  return largest > 0 ? Math.min(9, Math.max(0, digits - 1 - magnitude(largest))) : 0;
}

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} text */
export const sentence = (text) => capital(text).replace(/([^.!?])$/, '$1.');

/** @param {string} name @param {string} unit */
export const withUnit = (name, unit) => (unit ? `${name} (${unit})` : name);

/** @param {{sample: string, file: string}} injection */
export const sampleName = (injection) => injection.sample || injection.file;
