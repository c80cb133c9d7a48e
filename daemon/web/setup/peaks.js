// The third step: the peaks of the standards, each with its spectrum, to be named.

import { post } from '../lib/api.js';
import { fill, h } from '../lib/dom.js';
import { channelName, figure, fixed, sentence } from '../lib/format.js';
import {
  button,
  card,
  empty,
  input,
  loading,
  notice,
  numberInput,
  select,
  table,
} from '../parts/widgets.js';
import {
  chromatogram,
  relativeSpectrum,
  spectrumPlot,
  traceSeries,
} from '../plots/chromatogram.js';
import { nearest } from '../plots/frame.js';
import { sparkline } from '../plots/sparkline.js';
import { Entry, setOrDrop } from './state.js';

/** @type {[string, string][]} */
const KINDS = [
  ['', 'Analyte'],
  ['internal_standard', 'Internal standard'],
  ['surrogate', 'Surrogate'],
];

export class PeaksStep {
  /** Counts the requests, so that a late answer cannot replace a newer one. */
  turn = 0;
  plots = h('div', { class: 'with-side' });
  spectrum = h('div');
  rows = h('div', { class: 'compact' });
  element = card(
    '3. Name the peaks that you want',
    '',
    h('div', { class: 'stack tight' }, this.plots, this.rows),
  );

  /** @param {import('./state.js').SetupState} state @param {() => void} changed */
  constructor(state, changed) {
    this.state = state;
    this.changed = () => {
      state.onEdit();
      changed();
    };
  }

  get hasSpectra() {
    return (this.state.survey?.peaks[0]?.spectrum.x.length ?? 0) > 1;
  }

  async read() {
    const { state } = this;
    const turn = ++this.turn;
    fill(this.plots, loading());
    const request = {
      method_id: state.methodId,
      rows: state.usedRows,
      detector: state.settings.detector,
    };
    const survey = await post(`/ui/drafts/${state.draft.draft_id}/peaks`, request).catch(
      (error) => error,
    );
    if (turn !== this.turn) return;
    if (survey instanceof Error) {
      fill(
        this.plots,
        notice(
          'rejected',
          h('strong', {}, 'No peaks can be shown'),
          h('p', {}, sentence(survey.message)),
        ),
      );
    } else {
      state.takeSurvey(survey);
      this.showPlots(survey);
    }
    this.showRows();
    this.changed();
  }

  /** @param {Survey} survey */
  showPlots({ traces, peaks, notes, timed }) {
    const problems =
      notes.length > 0 &&
      notice(
        'review',
        notes.map((note) => h('p', {}, note)),
      );
    if (traces.length === 0) {
      fill(
        this.plots,
        problems ||
          empty(
            timed ? 'No peak was found' : 'An EEM has no peaks in time',
            'Name each analyte below.',
          ),
      );
      return;
    }
    const labels = peaks
      .map((peak, i) => {
        const trace = traces.find((one) => one.file === peak.file) ?? traces[0];
        return {
          x: peak.apex_min,
          y: trace.total[nearest(trace.axis, peak.apex_min)],
          text: `${i + 1}`,
          colour: 'ink',
        };
      })
      .sort((a, b) => b.y - a.y);
    /** @param {number} time */
    const pick = (time) => {
      const [peak] = [...peaks].sort(
        (a, b) => Math.abs(a.apex_min - time) - Math.abs(b.apex_min - time),
      );
      const index = this.state.entries.findIndex((entry) => entry.peak === peak);
      this.rows.querySelectorAll('tbody tr')[index]?.querySelector('input')?.focus();
    };
    const series = traces.map((trace, i) => traceSeries(trace.file, trace, `series-${i}`));
    fill(
      this.plots,
      h('div', {}, chromatogram('Standards', traces[0], { series, labels, pick }), problems),
      this.hasSpectra && this.spectrum,
    );
    this.showSpectrum([...peaks].sort((a, b) => b.height - a.height)[0]);
  }

  /** @param {SurveyedPeak | undefined} peak */
  showSpectrum(peak) {
    const { survey } = this.state;
    if (!peak || !survey || !this.hasSpectra) return;
    fill(
      this.spectrum,
      h(
        'h3',
        { class: 'over-plot' },
        `Peak ${survey.peaks.indexOf(peak) + 1}, at ${fixed(peak.apex_min, 3)} min`,
      ),
      spectrumPlot(relativeSpectrum(peak.spectrum), survey.detector, 'Relative intensity (%)'),
    );
  }

  /** @param {Entry} entry */
  peakCells({ peak }) {
    const { survey } = this.state;
    if (!peak || !survey)
      return [
        '',
        this.hasSpectra ? '' : [],
        h('span', { class: 'muted' }, survey?.timed ? 'No clear peak here' : ''),
      ];
    const remark = peak.in_blank
      ? 'also in the blank'
      : peak.steady && 'does not rise with the level';
    return [
      survey.peaks.indexOf(peak) + 1,
      this.hasSpectra
        ? h(
            'button',
            {
              'type': 'button',
              'class': 'picture',
              'aria-label': 'Show its spectrum',
              'onclick': () => this.showSpectrum(peak),
            },
            sparkline(peak.spectrum, survey.detector === 'ms'),
            h('small', {}, channelName(peak.strongest_channel, survey.detector)),
          )
        : [],
      [`height ${figure(peak.height)}`, h('small', {}, peak.file, remark && ` · ${remark}`)],
    ];
  }

  /** @param {Entry} entry @param {number} index */
  cells(entry, index) {
    const { state } = this;
    const { analyte } = entry;
    /** @param {string} key @returns {(value: unknown) => void} */
    const set = (key) => (value) => {
      setOrDrop(analyte, key, value);
      if (key === 'retention_min') entry.picked = false;
      if (key === 'kind') this.takeKind(entry);
      this.changed();
    };
    /** @param {string} name */
    const rename = (name) => {
      state.rename(entry, name);
      if (analyte.kind === 'internal_standard') this.showRows();
      this.changed();
    };
    const markers = state.named.filter(
      (one) =>
        one !== entry &&
        (one.analyte.kind === 'internal_standard' || one.name === analyte.internal_standard),
    );
    const [number, picture, seen] = this.peakCells(entry);
    return [
      number,
      ...(this.hasSpectra ? [picture] : []),
      seen,
      input(`Name ${index + 1}`, analyte.name, rename, {
        placeholder: 'Not wanted',
        list: 'listed-analytes',
        onfocus: () => this.showSpectrum(entry.peak),
      }),
      state.survey?.timed !== false &&
        numberInput(`Retention ${index + 1}`, analyte.retention_min, set('retention_min')),
      select(
        `Kind ${index + 1}`,
        KINDS,
        analyte.kind === 'target' ? '' : (analyte.kind ?? ''),
        set('kind'),
      ),
      analyte.kind !== 'internal_standard' &&
        markers.length > 0 &&
        select(
          `Internal standard ${index + 1}`,
          [
            ['', 'None'],
            ...markers.map(({ name }) => /** @type {[string, string]} */ ([name, name])),
          ],
          analyte.internal_standard ?? '',
          set('internal_standard'),
        ),
    ];
  }

  /** A method's only internal standard serves every analyte, until they say otherwise. @param {Entry} entry */
  takeKind(entry) {
    const isMarker = entry.analyte.kind === 'internal_standard';
    const only =
      this.state.entries.filter((one) => one.analyte.kind === 'internal_standard').length === 1;
    for (const { analyte } of this.state.entries) {
      if (analyte.internal_standard === entry.name && !isMarker) delete analyte.internal_standard;
      if (isMarker && only)
        setOrDrop(analyte, 'internal_standard', analyte === entry.analyte ? '' : entry.name);
    }
    this.showRows();
  }

  nameByTimes() {
    for (const entry of this.state.entries) {
      const { peak } = entry;
      if (!entry.name && peak?.main) entry.analyte.name = `peak ${fixed(peak.apex_min, 3)}`;
    }
    this.showRows();
    this.changed();
  }

  showRows() {
    const { state } = this;
    const add = () => {
      state.entries.push(new Entry({ name: '' }));
      this.showRows();
    };
    fill(
      this.rows,
      table(
        [
          'Peak',
          ...(this.hasSpectra ? ['Spectrum'] : []),
          'Seen',
          'Name',
          'Retention (min)',
          'Kind',
          'Measured against',
        ],
        state.entries.map((entry, i) => this.cells(entry, i)),
      ),
      h(
        'datalist',
        { id: 'listed-analytes' },
        state.list.analytes.map((value) => h('option', { value })),
      ),
      h(
        'div',
        { class: 'actions footer' },
        button('Add an analyte', add),
        button('Name the main peaks by their times', () => this.nameByTimes()),
      ),
      h(
        'p',
        { class: 'key' },
        'A peak with no name is not reported, but is still told apart from the analytes. For two compounds under one peak, add an analyte with the same retention.',
      ),
    );
  }
}
