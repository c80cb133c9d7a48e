// One injection: its whole chromatogram, its peaks and their spectra.

import { address, get } from '../lib/api.js';
import { fill, h, region } from '../lib/dom.js';
import { fixed, known, roleName, sampleName, sentence, when, withUnit } from '../lib/format.js';
import { parameter, remember, setTitle } from '../lib/shell.js';
import { channelFields, shownChannel } from '../parts/channels.js';
import { sampleCard } from '../parts/figures.js';
import { otherResultsCard, peakTableCard } from '../parts/peak_table.js';
import {
  button,
  card,
  empty,
  field,
  heading,
  loading,
  notice,
  reportButton,
  select,
} from '../parts/widgets.js';
import {
  chromatogram,
  relativeSpectrum,
  spectrumPlot,
  traceSeries,
} from '../plots/chromatogram.js';
import { nearest } from '../plots/frame.js';

const MOST_OVERLAYS = 4;

/** @param {InjectionPage} injection */
function top(injection) {
  const { injection_id: id, sequence_id: sequenceId, position } = injection;
  /** @param {number} step @param {string} label */
  const neighbour = (step, label) => {
    const other = injection.others.find(
      (one) => one.sequence_id === sequenceId && one.position === position + step,
    );
    return other && h('a', { class: 'button', href: `/injections/${other.injection_id}` }, label);
  };
  return [
    heading(
      sampleName(injection),
      [
        h('a', { href: `/sequences/${sequenceId}` }, injection.sequence),
        ` · injection ${position} · ${roleName(injection.role)} · ${injection.file}`,
        injection.acquired && ` · ${when(injection.acquired)}`,
      ],
      neighbour(-1, '← Previous'),
      neighbour(1, 'Next →'),
      reportButton(
        'Download sample report',
        `/api/v1/injections/${id}/report.html`,
        sampleName(injection),
      ),
    ),
    injection.superseded === 1 &&
      notice('note', h('strong', {}, 'Superseded: a repeat has replaced this injection.')),
    injection.repeat_owed === 1 &&
      notice(
        'review',
        h(
          'strong',
          {},
          'This vial is on the ',
          h('a', { href: address('/repeats', { sequence_id: sequenceId }) }, 'repeat list'),
          '.',
        ),
      ),
  ];
}

/** Analytes come first, so that an unknown peak's time never crowds out a name. @param {Chromatogram} trace */
const peakLabels = ({ peaks, axis, total }) =>
  peaks
    .filter((peak) => known(peak.apex_min) && (peak.analyte || !peak.spectrum))
    .sort(
      (a, b) =>
        Number(b.analyte !== '') - Number(a.analyte !== '') || Number(b.height) - Number(a.height),
    )
    .map(({ analyte, apex_min: time, width_min: width }) => ({
      x: Number(time),
      // The name of a fused peak stands over the whole of it.
      y: Math.max(
        ...total.slice(
          nearest(axis, Number(time) - Number(width) / 2),
          nearest(axis, Number(time) + Number(width) / 2) + 1,
        ),
      ),
      text: analyte || fixed(time, 2),
      colour: analyte ? 'series-0' : 'muted',
    }));

class InjectionView {
  /** @type {InjectionPage | undefined} */
  injection;
  /** @type {Chromatogram | undefined} */
  trace;
  /** Each counts its requests, so that a late answer cannot replace a newer one. */
  reads = 0;
  spectra = 0;
  chosenPeak = -1;
  controls = h('div', { class: 'actions toolbar bottom' });
  plot = h('div', { class: 'awaiting' }, loading());
  spectrum = h('div', { class: 'stack pinned' });
  peaks = h('div', { class: 'stack' });

  /** The injections that are laid over it. */
  get overlaid() {
    const ids = parameter('overlay').split(',');
    return (this.injection?.others ?? []).filter((one) => ids.includes(`${one.injection_id}`));
  }

  /** @param {Record<string, string>} choices */
  choose(choices) {
    remember(choices);
    this.read();
  }

  /** @param {ListedRun} run */
  runName(run) {
    const elsewhere = run.sequence_id !== this.injection?.sequence_id;
    return elsewhere
      ? `${sampleName(run)} (${run.sequence})`
      : `${run.position}. ${sampleName(run)}`;
  }

  /** @param {InjectionPage} injection @param {Chromatogram} trace */
  showControls(injection, trace) {
    const { overlaid } = this;
    /** @param {ListedRun[]} runs @param {string} more */
    const overlay = (runs, more = '') =>
      this.choose({
        overlay: [...runs.map((one) => one.injection_id), more].filter(Boolean).join(','),
      });
    /** @type {[string, string][]} */
    const offered = injection.others
      .filter(
        (one) =>
          one.state === 'measured' &&
          one.injection_id !== injection.injection_id &&
          !overlaid.includes(one),
      )
      .map((one) => [`${one.injection_id}`, `${this.runName(one)} · ${roleName(one.role)}`]);
    fill(
      this.controls,
      channelFields(trace, (choice) => this.choose(choice), true),
      overlaid.length < MOST_OVERLAYS &&
        offered.length > 0 &&
        field(
          'Overlay',
          select('Overlay', [['', 'A blank, standard or sample…'], ...offered], '', (id) =>
            overlay(overlaid, id),
          ),
        ),
      overlaid.map((run) =>
        button(`${this.runName(run)} ✕`, () => overlay(overlaid.filter((one) => one !== run))),
      ),
    );
  }

  /** @param {InjectionPage} injection */
  async fetchTraces({ injection_id: id }) {
    /** @type {Chromatogram} */
    const trace = await get(
      address(`/ui/injections/${id}/chromatogram`, {
        channel: parameter('channel'),
        excitation: parameter('excitation'),
      }),
    );
    const others = await Promise.all(
      this.overlaid.map(async (run, i) => {
        /** @type {RunTrace} */
        const other = await get(address(`/ui/runs/${run.file_id}/trace`, shownChannel(trace)));
        // A run that lacks the channel gives all of them, which must not pass for that one.
        const comparable = known(other.channel) === known(trace.channel);
        return traceSeries(
          this.runName(run),
          comparable ? other : { axis: [], total: [] },
          `series-${i + 1}`,
        );
      }),
    );
    return { trace, others };
  }

  async read() {
    const { injection } = this;
    const turn = ++this.reads;
    if (!injection) return;
    try {
      if (injection.state !== 'measured')
        throw new Error(injection.problem || 'its run has not arrived');
      const { trace, others } = await this.fetchTraces(injection);
      if (turn !== this.reads) return;
      this.trace = trace;
      this.showControls(injection, trace);
      fill(
        this.plot,
        chromatogram('Chromatogram', trace, {
          size: 'tall',
          series: [traceSeries(sampleName(injection), trace, 'ink'), ...others],
          labels: peakLabels(trace),
          pick: this.hasSpectra ? (time) => this.showMeasured(time) : undefined,
        }),
      );
      this.chosenPeak = -1;
      if (this.hasSpectra && !this.spectrum.hasChildNodes())
        fill(
          this.spectrum,
          card(
            'Spectrum',
            '',
            empty('No time chosen', 'Click in the chromatogram, or on Spectrum beside a peak.'),
          ),
        );
    } catch (error) {
      if (turn !== this.reads) return;
      this.trace = undefined;
      fill(
        this.plot,
        empty('There is no chromatogram', sentence(/** @type {Error} */ (error).message)),
      );
    }
    this.showPeaks();
  }

  get hasSpectra() {
    return Boolean(this.trace?.timed && this.trace.channels.length > 1);
  }

  showPeaks() {
    const results = this.injection?.results ?? [];
    const peaks = this.trace?.peaks ?? [];
    fill(
      this.peaks,
      peakTableCard(
        results,
        peaks,
        this.chosenPeak,
        this.hasSpectra ? (index) => this.showPeak(index) : null,
      ),
      otherResultsCard(results, peaks),
      this.injection && sampleCard(this.injection),
    );
  }

  /** @param {number} index */
  showPeak(index) {
    const { trace } = this;
    if (!trace) return;
    const peak = trace.peaks[index];
    if (peak.spectrum) {
      this.spectra += 1;
      fill(
        this.spectrum,
        card(
          `${peak.analyte || 'Unknown'} at ${fixed(peak.apex_min, 3)} min`,
          'resolved from its neighbours',
          spectrumPlot(relativeSpectrum(peak.spectrum), trace.detector, 'Relative intensity (%)'),
        ),
      );
    } else {
      this.showMeasured(Number(peak.apex_min), peak);
    }
    this.chosenPeak = index;
    this.showPeaks();
    this.spectrum.scrollIntoView({ block: 'nearest' });
  }

  /** Within a peak, the baseline under it is taken away. @param {number} time @param {TablePeak} [peak] */
  async showMeasured(time, peak) {
    const { trace, injection } = this;
    if (!trace || !injection) return;
    const turn = ++this.spectra;
    const around = peak
      ? [peak]
      : trace.peaks.filter(
          (one) => known(one.from_min) && one.from_min < time && time < Number(one.to_min),
        );
    const limits =
      around.length === 0
        ? {}
        : {
            from: Math.min(...around.map((one) => Number(one.from_min))),
            to: Math.max(...around.map((one) => Number(one.to_min))),
          };
    const spectrum = await get(
      address(`/ui/runs/${injection.file_id}/spectrum`, { at: time, ...limits }),
    ).catch((error) => error);
    if (turn !== this.spectra) return;
    fill(
      this.spectrum,
      spectrum instanceof Error
        ? card('Spectrum', '', empty('It cannot be shown', sentence(spectrum.message)))
        : card(
            `Spectrum at ${fixed(spectrum.time_min, 3)} min`,
            around.length > 0 ? 'less the baseline' : 'as measured',
            spectrumPlot(spectrum, trace.detector, withUnit('Signal', trace.unit)),
          ),
    );
    this.spectrum.scrollIntoView({ block: 'nearest' });
  }
}

/** @param {string} id @returns {Page} */
export function injectionPage(id) {
  const view = new InjectionView();
  const head = region(top);
  let shown = '';
  return {
    element: h(
      'div',
      { class: 'stack' },
      head.element,
      h('section', { class: 'card' }, view.controls, view.plot),
      h('div', { class: 'with-side spectrum-first' }, view.peaks, view.spectrum),
    ),
    async update() {
      /** @type {InjectionPage} */
      const injection = await get(`/ui/injections/${id}`);
      view.injection = injection;
      setTitle(sampleName(injection));
      head.show(injection);
      const state = JSON.stringify([injection.file_id, injection.state, injection.results]);
      // Not awaited: reading a large run must not hold up the page.
      if (state !== shown) view.read();
      shown = state;
    },
  };
}
