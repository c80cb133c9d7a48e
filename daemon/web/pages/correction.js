// Corrects one result by hand. The daemon works out the new number, which is shown before it is stored.

import { address, ApiError, get, post } from '../lib/api.js';
import { fill, h, region } from '../lib/dom.js';
import { hasFlag } from '../lib/flags.js';
import {
  count,
  figure,
  fixed,
  known,
  reported,
  sampleName,
  sentence,
  withInterval,
} from '../lib/format.js';
import { go, session, setTitle, toast } from '../lib/shell.js';
import { channelFields } from '../parts/channels.js';
import { resolvedCard } from '../parts/evidence.js';
import { reasonField, signInAsReviewer } from '../parts/review.js';
import {
  badge,
  button,
  card,
  empty,
  field,
  flagList,
  heading,
  loading,
  notice,
  numberInput,
  select,
} from '../parts/widgets.js';
import { chromatogram } from '../plots/chromatogram.js';
import { integrationPlot, viewAround } from '../plots/integration.js';

const PREVIEW_DELAY_MS = 250;
/** @type {[string, string][]} */
const BASELINES = [
  ['valley', 'From limit to limit'],
  ['drop', 'Level, with a drop line'],
];

/** @param {string} label @param {TriedResult} result */
const outcome = (label, result) =>
  h(
    'div',
    { class: 'verdict' },
    h('small', {}, label),
    h(
      'p',
      { class: 'value' },
      known(result.concentration) ? `${reported(result)} ${result.unit}` : 'No result',
      badge(result.status),
    ),
    known(result.concentration) && h('small', {}, `${withInterval(result)} ${result.unit}`),
  );

/** @param {CorrectionTrial} trial */
const comparison = ({ before, after, others_changed: others, changes_curve: curve }) => [
  h('div', { class: 'compared' }, outcome('Now', before), outcome('After the correction', after)),
  flagList(after.flag_details.filter((flag) => flag.severity !== 'ok')),
  after.status !== 'ok' &&
    h('p', { class: 'muted' }, 'It will still have to be accepted before it is released.'),
  curve && notice('note', 'This is a standard, so every result on its curve is revised.'),
  others > 0 &&
    notice('note', `This also changes ${count(others, 'other result')} of the sequence.`),
];

class Corrector {
  /** @type {Result | undefined} */
  result;
  /** @type {PeakTrace | undefined} */
  trace;
  kind = '';
  limits = { from_min: NaN, to_min: NaN, baseline: 'valley' };
  apex = NaN;
  /** Counts the changes, so that only the number that is on the screen can be confirmed. */
  turn = 0;
  timer = 0;
  toolbar = h('div', { class: 'actions toolbar bottom' });
  plot = h('div', { class: 'awaiting' }, loading());
  choices = h('div', { class: 'stack tight' });
  preview = h('div', { 'class': 'stack tight', 'aria-live': 'polite' });
  signing = h('div', { class: 'stack tight' });
  confirm = h('button', { class: 'primary', disabled: true }, 'Confirm the correction');

  get request() {
    const channel = { channel: this.trace?.channel, excitation_nm: this.trace?.excitation_nm };
    const own = {
      limits: { ...this.limits, ...channel },
      other_peak: { apex_min: this.apex, ...channel },
    }[this.kind];
    return { result_id: this.result?.result_id, kind: this.kind, ...own };
  }

  /** @param {Record<string, Figure | string | undefined>} parameters */
  async read(parameters) {
    try {
      /** @type {PeakTrace} */
      const trace = await get(
        address(`/ui/results/${this.result?.result_id}/chromatogram`, parameters),
      );
      this.trace = trace;
      if (!known(this.limits.from_min)) {
        const [start, end] = [trace.axis[0], trace.axis[trace.axis.length - 1]];
        this.limits.from_min = trace.from_min ?? (2 * start + end) / 3;
        this.limits.to_min = trace.to_min ?? (start + 2 * end) / 3;
      }
      this.showAll();
    } catch (error) {
      fill(
        this.plot,
        empty('The run cannot be shown', sentence(/** @type {Error} */ (error).message)),
      );
    }
  }

  showAll() {
    this.showToolbar();
    this.showPlot();
    this.showChoices();
    this.changed();
  }

  showToolbar() {
    /** @param {string} label @param {'from_min' | 'to_min'} end */
    const limit = (label, end) =>
      field(
        label,
        numberInput(label, Number(this.limits[end].toFixed(3)), (time) => {
          if (known(time)) this.limits[end] = time;
          this.showPlot();
          this.changed();
        }),
      );
    fill(
      this.toolbar,
      this.trace && channelFields(this.trace, (choice) => this.read(choice), false),
      this.kind === 'limits' && [
        limit('From (min)', 'from_min'),
        limit('To (min)', 'to_min'),
        field(
          'Baseline',
          select('Baseline', BASELINES, this.limits.baseline, (baseline) => {
            this.limits.baseline = baseline;
            this.showAll();
          }),
        ),
      ],
    );
  }

  /** @param {number} time */
  pickPeak(time) {
    const distance = (/** @type {{apex_min: number}} */ peak) => Math.abs(peak.apex_min - time);
    this.apex =
      [...(this.trace?.other_peaks ?? [])].sort((a, b) => distance(a) - distance(b))[0]?.apex_min ??
      NaN;
    this.showAll();
  }

  showPlot() {
    const { trace, limits } = this;
    if (!trace) return;
    if (this.kind === 'limits') {
      fill(
        this.plot,
        integrationPlot(trace, limits, () => {
          this.showToolbar();
          this.changed();
        }),
      );
      return;
    }
    const choosing = this.kind === 'other_peak';
    fill(
      this.plot,
      chromatogram(choosing ? 'Peaks' : 'Integration', trace, {
        size: 'tall',
        xView: choosing ? undefined : viewAround(trace, limits.from_min, limits.to_min),
        pick: choosing ? (time) => this.pickPeak(time) : undefined,
        guides: [
          { x: this.result?.retention_min ?? NaN, label: 'now', dash: [3, 3] },
          { x: choosing ? this.apex : NaN, label: 'chosen', colour: 'series-1' },
        ].filter((guide) => known(guide.x)),
      }),
    );
  }

  /** @param {string} kind @param {string} label @param {import('../lib/dom.js').Content} help */
  choice(kind, label, help) {
    const radio = h('input', {
      'type': 'radio',
      'name': 'kind',
      'checked': this.kind === kind,
      'data-key': kind,
    });
    radio.addEventListener('change', () => {
      this.kind = kind;
      if (kind === 'other_peak' && !known(this.apex))
        this.pickPeak((this.limits.from_min + this.limits.to_min) / 2);
      else this.showAll();
    });
    return h(
      'div',
      {},
      h('label', { class: 'choice' }, radio, label),
      this.kind === kind && h('div', { class: 'help' }, help),
    );
  }

  showChoices() {
    const { result } = this;
    const peaks = this.trace?.other_peaks ?? [];
    const other = result?.peak?.other_reading;
    /** @type {[string, string][]} */
    const offered = peaks.map((one) => [
      `${one.apex_min}`,
      `${fixed(one.apex_min, 3)} min, height ${figure(one.height)}${one.resolved ? ', resolved' : ''}`,
    ]);
    fill(
      this.choices,
      other &&
        this.choice(
          'other_reading',
          'Take the other reading',
          `The resolver took it that ${result?.peak?.reading}. The other reading is that ${other}.`,
        ),
      this.choice(
        'limits',
        'Integrate between limits',
        'Drag the two handles on the plot. Everything between them counts, so choose a wavelength or ion that only the analyte has.',
      ),
      peaks.length > 0 &&
        this.choice('other_peak', 'Take another peak', [
          select('Peak', offered, `${this.apex}`, (time) => this.pickPeak(Number(time))),
          ' or click on it in the plot.',
        ]),
      this.choice(
        'absent',
        'The analyte is not there',
        'The peak is another compound. The analyte is reported as not detected.',
      ),
      result?.correction &&
        this.choice(
          'undone',
          'Go back to the automatic result',
          `${result.correction.actor} ${result.correction.what}.`,
        ),
    );
  }

  /** An integral takes in what the resolver kept apart. */
  overlapWarning() {
    const { from_min: from, to_min: to } = this.limits;
    const within = (this.trace?.other_peaks ?? []).filter(
      (one) => one.resolved && one.apex_min > from && one.apex_min < to,
    );
    const times = new Intl.ListFormat('en').format(within.map((one) => fixed(one.apex_min, 3)));
    return (
      this.kind === 'limits' &&
      within.length > 0 &&
      notice(
        'review',
        `The resolver found more than this peak between the limits, at ${times} min. The integral counts all of it as ${this.result?.analyte}.`,
      )
    );
  }

  changed() {
    const turn = ++this.turn;
    this.confirm.disabled = true;
    this.preview.classList.add('stale');
    clearTimeout(this.timer);
    if (!session.may_review || !this.trace) return;
    this.timer = window.setTimeout(async () => {
      const trial = await post('/api/v1/corrections', { ...this.request, preview: true }).catch(
        (error) => error,
      );
      if (turn !== this.turn) return;
      this.preview.classList.remove('stale');
      this.confirm.disabled = trial instanceof Error;
      fill(
        this.preview,
        trial instanceof Error
          ? notice('review', sentence(trial.message.replace(/^[^:]*\/[^:]*: /, '')))
          : [...comparison(trial), this.overlapWarning()],
      );
    }, PREVIEW_DELAY_MS);
  }

  showSigning() {
    if (!session.may_review) {
      fill(this.preview);
      fill(
        this.signing,
        h('p', {}, 'A reviewer sees the new number here, before confirming it.'),
        button('Sign in', signInAsReviewer, 'primary'),
      );
      return;
    }
    const { reason, element } = reasonField();
    const back = () => go(`/results/${this.result?.result_id}`);
    const form = h(
      'form',
      { class: 'stack tight' },
      element,
      h('div', { class: 'actions' }, this.confirm, button('Cancel', back)),
    );
    form.addEventListener('submit', async (event) => {
      event.preventDefault();
      this.confirm.disabled = true;
      try {
        await post('/api/v1/corrections', { ...this.request, reason: reason.value });
        toast('The correction is recorded.');
        back();
      } catch (error) {
        const overtaken = error instanceof ApiError && error.status === 409;
        toast(
          overtaken
            ? 'Nothing was recorded, as the result has changed. Look again.'
            : sentence(/** @type {Error} */ (error).message),
        );
        this.changed();
      }
    });
    fill(this.signing, form);
  }

  /** Opens on the correction in force, or else on what the flags suggest. @param {Result} result */
  start(result) {
    const made = result.correction;
    this.kind = hasFlag(result, 'other_reading') ? 'other_reading' : 'limits';
    if (made && known(made.from_min))
      this.limits = {
        from_min: made.from_min,
        to_min: Number(made.to_min),
        baseline: made.baseline,
      };
    this.read({ channel: made?.channel, excitation: made?.excitation_nm });
  }
}

/** @param {string} id @returns {Page} */
export function correctionPage(id) {
  const corrector = new Corrector();
  const head = region((/** @type {string[]} */ [title, sequence, link]) =>
    heading(title, [h('a', { href: link }, 'Back to the result'), ` · ${sequence}`]),
  );
  const resolved = region(() => {
    const { result } = corrector;
    return result?.peak?.evidence && resolvedCard(result, result.peak.evidence)[0];
  });
  let [signedAs, seen] = ['', ''];
  return {
    get live() {
      return !corrector.result?.settled;
    },
    element: h(
      'div',
      { class: 'stack' },
      head.element,
      h(
        'div',
        { class: 'with-side correction' },
        h('section', { class: 'card' }, corrector.toolbar, corrector.plot),
        card(
          'What is right?',
          '',
          h('div', { class: 'stack' }, corrector.choices, corrector.preview, corrector.signing),
        ),
        resolved.element,
      ),
    ),
    async update() {
      /** @type {Result} */
      const result = await get(`/ui/results/${id}`);
      const first = !corrector.result;
      corrector.result = result;
      const title = `Correct ${result.analyte} in ${sampleName(result)}`;
      setTitle(title);
      head.show([title, result.sequence, `/results/${result.result_id}`]);
      resolved.show(result.peak_id);
      if (first) corrector.start(result);
      const signer = JSON.stringify([session.name, session.may_review]);
      if (signer !== signedAs) corrector.showSigning();
      const state = JSON.stringify([signer, result.result_id, result.settled]);
      if (state !== seen) corrector.changed();
      [signedAs, seen] = [signer, state];
    },
  };
}
