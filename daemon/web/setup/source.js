// The first step: the runs to work on, and the method to start from.

import { address, get, post } from '../lib/api.js';
import { fill, h } from '../lib/dom.js';
import { sentence } from '../lib/format.js';
import { parameter } from '../lib/shell.js';
import { signInAsReviewer } from '../parts/review.js';
import { card, field, notice, select } from '../parts/widgets.js';
import { SetupState } from './state.js';

const LARGEST_UPLOAD = 256 * 2 ** 20;

/** @param {File[]} files @param {(text: string) => void} say @returns {Promise<Draft>} */
async function upload(files, say) {
  const tooLarge = files.find((file) => file.size > LARGEST_UPLOAD);
  if (tooLarge)
    throw new Error(`${tooLarge.name} is over 256 MiB: put the folder into an inbox instead`);
  const draft = await post('/ui/drafts', {
    folder: files[0].webkitRelativePath.split('/')[0] || 'uploaded runs',
  });
  for (const [i, file] of files.entries()) {
    say(`Sending file ${i + 1} of ${files.length}…`);
    const path = file.webkitRelativePath.replace(/^[^/]*\//, '') || file.name;
    await post(address(`/ui/drafts/${draft.draft_id}/files`, { path }), file);
  }
  return draft;
}

export class SourceStep {
  /** @type {Draft | undefined} */
  draft;
  /** @type {SetupOffers | undefined} */
  offers;
  chosen = '';
  methodId = '';
  /** Counts the choices, so that a late answer cannot replace a newer one. */
  turn = 0;
  fields = h('div', { class: 'actions bottom' });
  status = h('div', { class: 'stack tight footer', role: 'status' });
  folder = h('input', {
    'type': 'file',
    'webkitdirectory': true,
    'aria-label': 'A folder on this computer',
  });
  element = card('1. Choose the runs', '', this.fields, this.status);

  /** @param {(state: SetupState | undefined) => void} begin */
  constructor(begin) {
    this.begin = begin;
    this.folder.addEventListener('change', () => {
      const files = [...(this.folder.files ?? [])];
      this.chosen = '';
      if (files.length > 0) this.open(() => upload(files, (text) => fill(this.status, text)));
    });
  }

  /** @param {() => Promise<Draft>} makeDraft */
  async open(makeDraft) {
    if (!(await signInAsReviewer())) {
      this.chosen = this.folder.value = '';
      this.show();
      return;
    }
    const turn = ++this.turn;
    this.begin(undefined);
    fill(this.status, 'Reading the runs…');
    try {
      const draft = await makeDraft();
      const id = this.methodId === '' ? undefined : Number(this.methodId);
      const opened = id === undefined ? undefined : { id, ...(await get(`/ui/methods/${id}`)) };
      const list = await post(`/ui/drafts/${draft.draft_id}/list`, { method_id: id });
      if (turn !== this.turn) return;
      this.draft = draft;
      fill(this.status);
      this.begin(new SetupState(draft, list, opened));
    } catch (error) {
      if (turn === this.turn)
        fill(
          this.status,
          notice(
            'rejected',
            h('strong', {}, 'These runs cannot be used'),
            h('p', { class: 'lines' }, sentence(/** @type {Error} */ (error).message)),
          ),
        );
    }
    this.show();
  }

  /** @param {string} key The JSON of the request for its draft. */
  choose(key) {
    this.chosen = key;
    if (!key) return;
    const request = JSON.parse(key);
    const stored = this.offers?.sequences.find((one) => one.sequence_id === request.sequence_id);
    if (stored)
      this.methodId = `${this.offers?.methods.find((one) => one.name === stored.method)?.method_id}`;
    this.open(async () => ({
      ...(await post('/ui/drafts', request)),
      stored,
      inInbox: 'folder' in request,
    }));
  }

  show() {
    const { offers, draft } = this;
    if (!offers) return;
    /** @type {[string, string][]} */
    const folders = offers.instruments.flatMap(({ name, waiting }) =>
      waiting.map(
        (folder) =>
          /** @type {[string, string]} */ ([
            JSON.stringify({ instrument: name, folder }),
            `${folder} (${name})`,
          ]),
      ),
    );
    /** @type {[string, string][]} */
    const sequences = offers.sequences.map((one) => [
      JSON.stringify({ sequence_id: one.sequence_id }),
      `${one.name} (${one.method})`,
    ]);
    /** @type {[string, string][]} */
    const methods = offers.methods
      .filter((one) => !draft?.stored || one.name === draft.stored.method)
      .map((one) => [`${one.method_id}`, `${one.name}, version ${one.version}`]);
    /** @param {string} label @param {[string, string][]} options */
    const source = (label, options) =>
      options.length > 0 &&
      field(
        label,
        select(label, [['', 'Choose…'], ...options], this.chosen, (key) => this.choose(key)),
      );
    fill(
      this.fields,
      source('A folder in the inbox', folders),
      source('A stored sequence', sequences),
      field('A folder on this computer', this.folder),
      methods.length > 0 &&
        field(
          'Method',
          select(
            'Method',
            draft?.stored ? methods : [['', 'A new method'], ...methods],
            this.methodId,
            (id) => {
              this.methodId = id;
              if (draft) this.open(async () => draft);
            },
          ),
        ),
    );
  }

  /** @param {SetupOffers} offers */
  offer(offers) {
    const first = !this.offers;
    if (JSON.stringify(offers) === JSON.stringify(this.offers)) return;
    this.offers = offers;
    if (first && parameter('sequence') !== '')
      this.choose(JSON.stringify({ sequence_id: Number(parameter('sequence')) }));
    this.show();
  }
}
