// From a standard's peaks to a method file. Nothing is stored.

import { address, get, post, save } from '../lib/api.js';
import { fill, h, region } from '../lib/dom.js';
import { figure, fixed, plain, sampleName, sentence } from '../lib/format.js';
import { setTitle } from '../lib/shell.js';
import {
  button,
  card,
  empty,
  field,
  heading,
  input,
  loading,
  notice,
  select,
  table,
} from '../parts/widgets.js';
import { channelAxis, chromatogram } from '../plots/chromatogram.js';

/** @typedef {RunTrace & {peaks: FoundPeak[]}} Standard */
/** @typedef {Analyte & {retention: string, peak?: FoundPeak}} Row */

const LARGEST_UPLOAD = 64 * 2 ** 20;
/** @type {[string, string][]} */
const KINDS = [
  ['target', 'Target'],
  ['internal_standard', 'Internal standard'],
  ['surrogate', 'Surrogate'],
];
/** @type {[string, string][]} */
const DETECTORS = [
  ['dad', 'Diode array'],
  ['fld', 'Fluorescence spectra'],
  ['eem', 'Excitation-emission'],
  ['ms', 'Mass spectrometer'],
  ['single', 'Single channel'],
];

/** @param {FoundPeak} [peak] @returns {Row} */
const newRow = (peak) => ({
  name: '',
  kind: 'target',
  internal_standard: '',
  retention: `${peak?.apex_min ?? ''}`,
  peak,
});

class Setup {
  method = { name: '', detector: 'dad', unit: 'mg/L' };
  /** @type {Row[]} */
  rows = [];
  /** @type {Standard | undefined} */
  standard;
  /** Each counts its requests, so that a late answer cannot replace a newer one. */
  reads = 0;
  drafts = 0;
  trace = h('div', {}, empty('Choose a standard', 'Its chromatogram and its peaks appear here.'));
  naming = h('div');
  file = h('div', { class: 'stack tight' });
  steps = h(
    'div',
    { class: 'stack', hidden: true },
    card(
      '2. Name the peaks that you want',
      button('Add an analyte', () => {
        this.rows.push(newRow());
        this.showRows();
      }),
      this.naming,
    ),
    card('3. Save the method', '', this.file),
  );
  result = h('div', { class: 'stack tight' });

  /** Named rows stay, so that pure standards can be gone through one by one. @param {Promise<Standard>} request */
  async read(request) {
    const turn = ++this.reads;
    fill(this.trace, loading());
    const standard = await request.catch((/** @type {Error} */ error) => error);
    if (turn !== this.reads) return;
    if (standard instanceof Error) {
      fill(
        this.trace,
        notice(
          'rejected',
          h('strong', {}, 'This run cannot be read'),
          h('p', {}, standard.message),
        ),
      );
      return;
    }
    this.standard = standard;
    this.method.detector = standard.detector;
    this.rows = [...this.rows.filter((row) => row.name.trim()), ...standard.peaks.map(newRow)];
    if (standard.peaks.length === 0) this.rows.push(newRow());
    this.steps.hidden = false;
    const guides = standard.peaks.map((peak, i) => ({
      x: peak.apex_min,
      label: `${i + 1}`,
      colour: 'series-1',
      dash: [3, 3],
    }));
    fill(this.trace, chromatogram(`Standard ${turn}`, standard, { guides }));
    this.showRows();
    this.showFile();
  }

  /** @param {Row} row @param {number} index */
  cells(row, index) {
    const { peak } = row;
    const number = peak ? (this.standard?.peaks.indexOf(peak) ?? -1) + 1 : 0;
    /** @param {'name' | 'kind' | 'internal_standard' | 'retention'} key */
    const set = (key) => (/** @type {string} */ value) => {
      row[key] = value;
      // The other rows offer this one as their internal standard.
      if (key === 'kind' || row.kind === 'internal_standard') this.showRows();
      this.draft();
    };
    const markers = this.rows
      .filter((one) => one.kind === 'internal_standard' && one.name.trim())
      .map((one) => one.name);
    if (row.kind === 'internal_standard' || !markers.includes(row.internal_standard))
      row.internal_standard = '';
    /** @type {[string, string][]} */
    const choices = markers.map((name) => [name, name]);
    return [
      number || '',
      input(`Name ${index + 1}`, row.name, set('name'), { placeholder: 'Not wanted' }),
      this.standard?.timed &&
        input(`Retention ${index + 1}`, row.retention, set('retention'), {
          type: 'number',
          step: 'any',
          min: 0,
        }),
      select(`Kind ${index + 1}`, KINDS, row.kind, set('kind')),
      row.kind !== 'internal_standard' &&
        markers.length > 0 &&
        select(
          `Internal standard ${index + 1}`,
          [['', 'None'], ...choices],
          row.internal_standard,
          set('internal_standard'),
        ),
      peak && figure(peak.height),
      peak && fixed(peak.width_min, 3),
      peak && figure(peak.signal_to_noise, 2),
      peak && this.standard?.channels !== 1 && plain(peak.strongest_channel, 4),
    ];
  }

  showRows() {
    const [, unit] = channelAxis(this.method.detector);
    fill(
      this.naming,
      table(
        [
          'Peak',
          'Name',
          'Retention (min)',
          'Kind',
          'Internal standard',
          '>Height',
          '>Width (min)',
          '>S/N',
          `>Strongest at (${unit})`,
        ],
        this.rows.map((row, i) => this.cells(row, i)),
      ),
      h(
        'p',
        { class: 'key' },
        'Use the names of the sample list’s columns. Named peaks stay when you choose another standard. ',
        'For two compounds under one peak, add an analyte with the same retention.',
      ),
    );
  }

  showFile() {
    /** @param {'name' | 'unit' | 'detector'} key */
    const set = (key) => (/** @type {string} */ value) => {
      this.method[key] = value;
      this.draft();
    };
    fill(
      this.file,
      h(
        'div',
        { class: 'actions' },
        field('Method name', input('Method name', this.method.name, set('name'))),
        field(
          'Unit of concentration',
          input('Unit of concentration', this.method.unit, set('unit')),
        ),
        field('Detector', select('Detector', DETECTORS, this.method.detector, set('detector'))),
      ),
      this.result,
    );
    this.draft();
  }

  /** The daemon writes the file, and checks it as it would any method. */
  async draft() {
    const turn = ++this.drafts;
    const analytes = this.rows
      .filter((row) => row.name.trim())
      .map(({ name, kind, internal_standard, retention, peak }) => ({
        name,
        kind,
        internal_standard,
        retention_min: retention === '' ? null : Number(retention),
        ions: peak?.ions ?? [],
      }));
    if (analytes.length === 0 || !this.method.name.trim()) {
      fill(
        this.result,
        notice(
          'note',
          analytes.length === 0 ? 'Name at least one peak.' : 'Give the method a name.',
        ),
      );
      return;
    }
    const { text, problem } = await post('/ui/setup/method', { ...this.method, analytes }).catch(
      (error) => ({ problem: sentence(error.message) }),
    );
    if (turn !== this.drafts) return;
    const keep = () =>
      save(new Blob([text], { type: 'application/json' }), `${this.method.name.trim()}.json`);
    fill(
      this.result,
      problem
        ? notice('review', h('strong', {}, 'Not valid yet'), h('p', { class: 'lines' }, problem))
        : [
            h(
              'div',
              { class: 'actions' },
              button('Download the method file', keep, 'primary'),
              h(
                'span',
                { class: 'muted' },
                'It is valid. Name it as an inbox’s method, or give it to ',
                h('code', {}, 'coelute run --method'),
                '.',
              ),
            ),
            h('pre', {}, text),
          ],
    );
  }
}

/** @returns {Page} */
export function setupPage() {
  setTitle('Method set-up');
  const setup = new Setup();
  let chosen = '';
  const upload = h('input', { type: 'file' });
  upload.addEventListener('change', () => {
    const file = upload.files?.[0];
    if (!file) return;
    setup.read(
      file.size > LARGEST_UPLOAD
        ? Promise.reject(new Error('It is over 64 MiB. Use “coelute init” on its folder.'))
        : post(address('/ui/setup/peaks', { name: file.name }), file),
    );
  });
  const stored = region(
    (/** @type {(Named & {file_id: number, sequence: string})[]} */ standards) => {
      /** @type {[string, string][]} */
      const options = standards.map((one) => [
        `${one.file_id}`,
        `${one.sequence} · ${sampleName(one)}`,
      ]);
      return (
        options.length > 0 &&
        field(
          'A stored standard',
          select('Stored standard', [['', 'Choose…'], ...options], chosen, (id) => {
            chosen = id;
            if (id) setup.read(get(`/ui/runs/${id}/peaks`));
          }),
        )
      );
    },
  );
  return {
    element: h(
      'div',
      { class: 'stack' },
      heading(
        'Method set-up',
        'Name the peaks of a standard, and get a method file. Whatever it leaves out is worked out from the data.',
      ),
      card(
        '1. Choose a standard',
        '',
        h(
          'div',
          { class: 'actions toolbar' },
          stored.element,
          field('A run file (from a .D folder, its .uv or .ms file)', upload),
        ),
        setup.trace,
      ),
      setup.steps,
    ),
    update: async () => stored.show((await get('/ui/setup/standards')).standards),
  };
}
