// The fifth step: the method's name, its commonest settings, and its whole text for the rest.

import { fill, h } from '../lib/dom.js';
import { sentence } from '../lib/format.js';
import { card, field, input, numberInput, select } from '../parts/widgets.js';
import { setOrDrop } from './state.js';

/** @param {string[]} values @returns {[string, string][]} */
const orAutomatic = (values) => [
  ['', 'Automatic'],
  ...values.map((value) => /** @type {[string, string]} */ ([value, value])),
];

/** @type {[string, string][]} */
const DETECTORS = [
  ['dad', 'Diode array'],
  ['fld', 'Fluorescence spectra'],
  ['eem', 'Excitation-emission'],
  ['ms', 'Mass spectrometer'],
  ['single', 'Single channel'],
];
/** @type {[string, string][]} */
const MODELS = [
  ['', 'Automatic'],
  ['linear', 'Straight line'],
  ['origin', 'Through the origin'],
  ['quadratic', 'Quadratic'],
];
const WEIGHTINGS = orAutomatic([
  '1',
  '1/x^0.5',
  '1/x',
  '1/x^2',
  '1/y^0.5',
  '1/y',
  '1/y^2',
  '1/s^2',
]);
const ALGORITHMS = orAutomatic(['mcr-als', 'parafac', 'parafac2', 'u-pls', 'sbc', 'area']);

/** Throws unless it has the outline of a method. The daemon checks the rest. @param {string} text @returns {MethodFile} */
function parseMethod(text) {
  const method = JSON.parse(text);
  if (
    !Array.isArray(method?.analytes) ||
    method.analytes.some((/** @type {any} */ one) => typeof one?.name !== 'string')
  )
    throw new Error('it needs a list of analytes, each with a name');
  return method;
}

/**
 * @param {import('./state.js').SetupState} state
 * @param {() => void} detectorChanged @param {() => void} replaced The whole method has been typed anew.
 */
export function settingsStep(state, detectorChanged, replaced) {
  const fields = h('div', { class: 'actions bottom' });
  const text = h('textarea', {
    'rows': 18,
    'class': 'code',
    'spellcheck': 'false',
    'aria-label': 'The whole method',
  });
  const problem = h('p', { class: 'problem', role: 'alert' });

  function showText() {
    text.value = JSON.stringify(state.method, null, 2);
    problem.textContent = '';
  }

  /** @param {string} group Empty for a key of the method itself. @param {string} key */
  function setting(group, key) {
    const settings = /** @type {Record<string, any>} */ (state.settings);
    const value = (group ? settings[group] : settings)?.[key];
    /** @param {unknown} chosen */
    function set(chosen) {
      setOrDrop(group ? (settings[group] ??= {}) : settings, key, chosen);
      if (group && Object.keys(settings[group]).length === 0) delete settings[group];
      state.onEdit();
      showText();
      if (key === 'detector') detectorChanged();
    }
    return /** @type {const} */ ([value === 'auto' ? '' : (value ?? ''), set]);
  }

  function showFields() {
    const fixedName = state.draft.stored !== undefined;
    fill(
      fields,
      field('Method name', input('Method name', ...setting('', 'name'), { disabled: fixedName })),
      field('Detector', select('Detector', DETECTORS, ...setting('', 'detector'))),
      field('Algorithm', select('Algorithm', ALGORITHMS, ...setting('', 'algorithm'))),
      field('Curve', select('Curve', MODELS, ...setting('calibration', 'model'))),
      field('Weighting', select('Weighting', WEIGHTINGS, ...setting('calibration', 'weighting'))),
      field(
        'QC tolerance (± %)',
        numberInput('QC tolerance', ...setting('qc', 'check_pct'), { placeholder: '20' }),
      ),
      field(
        'Reporting limit',
        numberInput('Reporting limit', ...setting('qc', 'reporting_limit'), {
          placeholder: 'None',
        }),
      ),
    );
  }

  text.addEventListener('input', () => state.onEdit());
  text.addEventListener('change', () => {
    try {
      state.method = parseMethod(text.value);
      replaced();
    } catch (error) {
      problem.textContent = sentence(
        `This text is not used, because ${/** @type {Error} */ (error).message}`,
      );
    }
  });
  return {
    show() {
      showFields();
      showText();
    },
    element: card(
      '5. Choose the settings',
      'the automatic ones suit most methods',
      fields,
      h('details', { class: 'footer' }, h('summary', {}, 'All settings, as a method file'), text),
      problem,
    ),
  };
}
