// The last steps: trying the method on the runs, and saving it.

import { post, save } from '../lib/api.js';
import { fill, h } from '../lib/dom.js';
import { sentence } from '../lib/format.js';
import { go, toast } from '../lib/shell.js';
import { reasonField } from '../parts/review.js';
import { button, card, checkbox, field, input, notice, select } from '../parts/widgets.js';
import { trialReport } from './trial.js';

export class FinishStep {
  /** Counts the edits, so that only what has been tried can be saved. */
  edits = 0;
  report = h('div', { class: 'stack tight footer', role: 'status' });
  saving = h('div');
  tryButton = button('Try the method on these runs', () => this.tryMethod(), 'primary');
  elements = [
    card('6. Try it', 'nothing is stored yet', this.tryButton, this.report),
    card('7. Save it', '', this.saving),
  ];

  /** @param {import('./state.js').SetupState} state @param {SetupOffers} offers @param {() => void} replaced The trial has changed the method. */
  constructor(state, offers, replaced) {
    this.state = state;
    this.offers = offers;
    this.replaced = replaced;
    this.instrument = state.draft.instrument || (offers.instruments[0]?.name ?? '');
    this.edited();
  }

  edited() {
    this.edits += 1;
    this.report.classList.add('stale');
    fill(
      this.saving,
      h(
        'p',
        { class: 'muted' },
        'Try the method first. It has to be tried again after each change.',
      ),
    );
  }

  async tryMethod() {
    const { state, edits } = this;
    this.tryButton.disabled = true;
    this.report.classList.remove('stale');
    fill(this.report, h('p', { class: 'muted' }, 'Processing the runs…'));
    /** @type {Trial & {problem?: string}} */
    const trial =
      state.named.length === 0
        ? { problem: 'Name at least one peak.' }
        : await post(`/ui/drafts/${state.draft.draft_id}/trial`, {
            ...state.request,
            picks: state.picks,
          }).catch((error) => ({ problem: error.message }));
    this.tryButton.disabled = false;
    if (trial.problem) {
      fill(
        this.report,
        notice(
          'review',
          h('strong', {}, 'Not valid yet'),
          h('p', { class: 'lines' }, sentence(trial.problem)),
        ),
      );
      return;
    }
    fill(this.report, trialReport(trial));
    if (edits !== this.edits) return;
    state.method = trial.method;
    this.replaced();
    this.showSaving(trial);
  }

  /** Whether, and for which folders, the inbox is to use the method from now on. */
  inboxChoice() {
    const { draft, settings } = this.state;
    const inbox = this.offers.instruments.find((one) => one.name === this.instrument);
    const applied = inbox?.applied.find((one) => one.name === settings.name);
    const configured = inbox?.configured.includes(settings.name) ?? false;
    // Such as "caffeine*" for caffeine-2026-03-02, so that it takes no folder of another assay.
    const likeThis = `${/^\p{L}+/u.exec(draft.name)?.[0] ?? draft.name}*`;
    const choice = {
      use: Boolean(inbox && (draft.inInbox || applied || configured)),
      pattern: applied?.pattern ?? (configured ? '' : likeThis),
    };
    const element =
      inbox &&
      h(
        'div',
        { class: 'actions bottom' },
        checkbox(
          `Use it for new folders in the inbox of ${inbox.name}`,
          choice.use,
          (use) => Object.assign(choice, { use }),
          { disabled: draft.inInbox },
        ),
        configured
          ? h(
              'span',
              { class: 'muted choice' },
              'It stands in for the method file, until that file is changed.',
            )
          : field(
              'whose names match (* stands for anything)',
              input('Folder pattern', choice.pattern, (pattern) =>
                Object.assign(choice, { pattern }),
              ),
            ),
      );
    return { choice, element };
  }

  /** @param {Trial} trial */
  showSaving(trial) {
    const { state } = this;
    const { draft } = state;
    const { reason, element } = reasonField();
    if (state.methodId === undefined) reason.value = 'First version of the method';
    const inbox = this.inboxChoice();
    const problem = h('p', { class: 'problem', role: 'alert' });
    const confirm = h(
      'button',
      { class: 'primary' },
      draft.stored ? `Apply it to ${draft.name}` : 'Save, and process the runs',
    );
    const form = h(
      'form',
      { class: 'stack tight' },
      !draft.instrument &&
        this.offers.instruments.length > 1 &&
        h(
          'div',
          { class: 'actions' },
          field(
            'Instrument',
            select(
              'Instrument',
              this.offers.instruments.map(({ name }) => [name, name]),
              this.instrument,
              (name) => {
                this.instrument = name;
                this.showSaving(trial);
              },
            ),
          ),
        ),
      inbox.element,
      element,
      problem,
      h(
        'div',
        { class: 'actions' },
        confirm,
        button('Download the method file', () =>
          save(
            new Blob([`${JSON.stringify(trial.method, null, 2)}\n`]),
            `${trial.method.name}.json`,
          ),
        ),
        button('Download sequence.csv', () => save(new Blob([trial.list]), 'sequence.csv')),
      ),
    );
    form.addEventListener('submit', async (event) => {
      event.preventDefault();
      confirm.disabled = true;
      const pattern = inbox.choice.use ? inbox.choice.pattern : undefined;
      try {
        const saved = await post(`/ui/drafts/${draft.draft_id}/save`, {
          ...state.request,
          instrument: this.instrument,
          pattern,
          reason: reason.value,
        });
        toast(`The method ${trial.method.name} is saved.`);
        go(saved.sequence_id ? `/sequences/${saved.sequence_id}` : '/');
      } catch (error) {
        problem.textContent = sentence(/** @type {Error} */ (error).message);
        confirm.disabled = false;
      }
    });
    fill(this.saving, form);
  }
}
