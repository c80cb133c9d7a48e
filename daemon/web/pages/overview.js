// What the night left to look at.

import { address, get } from '../lib/api.js';
import { h, region } from '../lib/dom.js';
import { flagTitle } from '../lib/flags.js';
import { ago, capital, count, sampleName, sentence, when } from '../lib/format.js';
import { parameter, setTitle } from '../lib/shell.js';
import { badge, card, empty, heading, notice, sequenceTable, sign } from '../parts/widgets.js';
import { chromatogram } from '../plots/chromatogram.js';

/** A stuck sequence is also among its instrument's troubles. @param {Pick<Overview, 'troubles' | 'stuck'>} overview */
const otherTroubles = ({ troubles, stuck }) =>
  troubles.filter((one) => !stuck.some(({ problem }) => one.message.endsWith(problem)));

/** @param {Overview} overview */
function summary({ queue, stuck, troubles, recent, repeats }) {
  const vials = repeats.reduce((sum, one) => sum + one.vials, 0);
  const problems = stuck.length + otherTroubles({ troubles, stuck }).length;
  const parts = [
    queue.results > 0 && `${count(queue.results, 'result')} to review`,
    vials > 0 && `${count(vials, 'vial')} to repeat`,
    problems > 0 && `${count(problems, 'problem')} to see to`,
  ].filter(Boolean);
  if (parts.length > 0) return new Intl.ListFormat('en').format(parts.map(String));
  return recent.length > 0 ? 'Nothing needs your attention' : 'Waiting for the first sequence';
}

/** @param {Pick<Overview, 'troubles' | 'stuck'>} overview */
const problemList = ({ troubles, stuck }) => [
  otherTroubles({ troubles, stuck }).map((one) =>
    notice(
      one.grave ? 'rejected' : 'review',
      h('strong', {}, one.subject),
      h('span', { class: 'measure' }, `since ${when(one.since)}`),
      h('p', {}, sentence(one.message)),
    ),
  ),
  stuck.map((one) =>
    notice(
      'rejected',
      h('strong', {}, h('a', { href: `/sequences/${one.sequence_id}` }, one.name), ' is stuck'),
      h('p', {}, one.problem),
    ),
  ),
];

/** @param {SequenceRow} sequence @param {QueueItem} item */
function queueItem(sequence, item) {
  const { first } = item;
  const advice = first.flag_details.find((flag) => flag.name === first.cause)?.advice;
  const extent = item.injections > 1 && h('small', {}, `in ${count(item.injections, 'injection')}`);
  return h(
    'li',
    { 'data-cause': item.cause },
    sign(item.rejected ? 'rejected' : 'review'),
    h(
      'div',
      {},
      h('a', { class: 'title', href: `/results/${first.result_id}` }, flagTitle(item.cause)),
      h('span', { class: 'measure' }, `${sampleName(first)} · ${first.analyte}`),
      h('p', {}, advice),
    ),
    h(
      'a',
      {
        class: 'extent',
        href: address(`/sequences/${sequence.sequence_id}`, { show: item.cause }),
      },
      count(item.results, 'result'),
      extent,
    ),
  );
}

/** @param {Overview['queue']} queue */
function queueCard(queue) {
  const last = queue.sequences[queue.sequences.length - 1];
  return card(
    'Review queue',
    [
      parameter('before') !== '' && h('a', { href: '/' }, 'Newest'),
      queue.more && h('a', { href: address('/', { before: last.sequence_id }) }, 'Older sequences'),
    ],
    !last && empty('Nothing to review', 'Results that need a person are listed here, by cause.'),
    queue.sequences.map((sequence) => [
      h(
        'h3',
        { class: 'group' },
        h('a', { href: `/sequences/${sequence.sequence_id}` }, sequence.name),
        h(
          'span',
          { class: 'measure' },
          `${sequence.instrument} · ${sequence.method}`,
          !sequence.ended_at && ' · still running',
        ),
      ),
      h(
        'ul',
        { class: 'queue' },
        sequence.items.map((item) => queueItem(sequence, item)),
      ),
    ]),
  );
}

/** @param {Overview['repeats']} repeats */
const repeatNotice = (repeats) =>
  repeats.length > 0 &&
  notice(
    'review',
    h('strong', {}, h('a', { href: '/repeats' }, 'Vials to repeat')),
    h(
      'span',
      { class: 'measure' },
      repeats
        .slice(0, 4)
        .map((one) => `${one.vials} of ${one.name}`)
        .join(', '),
      repeats.length > 4 && ', and more',
    ),
  );

/** @param {Instrument} instrument */
function activity({ stage, done, total, live, incomplete, sequence }) {
  if (live.length > 0) return badge('pending', 'Acquiring');
  if (stage) return badge('pending', `${capital(stage)}${total > 1 ? ` ${done} of ${total}` : ''}`);
  if (incomplete.length > 0) return badge('pending', 'Receiving a file');
  if (sequence && !sequence.ended_at && !sequence.problem) return badge('pending', 'Awaiting runs');
  return h('span', { class: 'muted' }, 'Idle');
}

/** @param {Pick<Instrument, 'sequence' | 'inbox' | 'incomplete'> & {age: string, waiting: number}} instrument */
function progress({ sequence, inbox, incomplete, age, waiting }) {
  const unassigned = `${count(waiting, 'folder')} without a method`;
  const setUp = h('a', { href: '/setup' }, 'Set a method up');
  if (waiting > 0 && !sequence) return empty(unassigned, setUp);
  if (!sequence)
    return empty('No sequence yet', ['Put a folder of runs into ', h('code', {}, inbox)]);
  const done = sequence.runs_listed - sequence.runs_pending;
  return [
    waiting > 0 && h('p', { class: 'spread' }, unassigned, setUp),
    h(
      'p',
      { class: 'spread' },
      h('a', { href: `/sequences/${sequence.sequence_id}` }, sequence.name),
      h(
        'span',
        { class: 'muted' },
        sequence.ended_at
          ? `Ended, ${count(done, 'run')}`
          : `${done} of ${count(sequence.runs_listed, 'run')}`,
        age && ` · last run ${age}`,
      ),
    ),
    h('progress', { 'value': done, 'max': sequence.runs_listed || 1, 'aria-label': 'Runs done' }),
    incomplete.length > 0 &&
      h('p', { class: 'muted' }, `Being written: ${incomplete.slice(0, 3).join(', ')}`),
  ];
}

/** @param {string} name */
function instrumentCard(name) {
  const state = h('div');
  const bar = region(progress, 'progress');
  const trace = region(
    (/** @type {{title: string, trace: Trace} | null} */ run) =>
      run && [
        h('h3', {}, run.title),
        chromatogram(`Chromatogram of ${name}`, run.trace, { size: 'short' }),
      ],
    'trace',
  );
  let shownFile = 0;
  /** @param {Instrument} instrument */
  function showTrace({ live: [live], sequence }) {
    const latest = sequence?.latest_run;
    if (live) {
      shownFile = 0;
      trace.show({ title: `Live: ${sampleName(live)}`, trace: live });
    } else if (latest && latest.file_id !== shownFile) {
      shownFile = latest.file_id;
      // Not awaited: reading a large run must not hold up the queue. A failure is tried again.
      get(`/ui/runs/${latest.file_id}/trace`).then(
        (run) => {
          if (shownFile === latest.file_id)
            trace.show({ title: `Latest run: ${sampleName(latest)}`, trace: run });
        },
        (error) => {
          if (error.status === 0 || error.status === 503) shownFile = 0;
          trace.show(null);
        },
      );
    }
  }
  /** @param {Instrument} instrument */
  function show(instrument) {
    const { sequence, inbox, incomplete, last_run: last } = instrument;
    state.replaceChildren(activity(instrument));
    bar.show({
      sequence,
      inbox,
      incomplete,
      age: last && ago(last),
      waiting: instrument.without_method,
    });
    showTrace(instrument);
  }
  return { element: card(name, state, bar.element, trace.element), show };
}

/** @returns {Page} */
export function overviewPage() {
  setTitle('Overview');
  const top = region((/** @type {string} */ text) => heading(text, ''));
  const problems = region(problemList);
  const repeats = region(repeatNotice);
  const queue = region(queueCard);
  const recent = region(
    (/** @type {SequenceRow[]} */ rows) =>
      rows.length > 0 &&
      card(
        'Recent sequences',
        h('a', { href: '/sequences' }, 'All sequences'),
        sequenceTable(rows),
      ),
  );
  /** @type {Map<string, ReturnType<instrumentCard>>} */
  const cards = new Map();
  const instruments = region((/** @type {string[]} */ names) =>
    names.length === 0
      ? card(
          'Instruments',
          '',
          empty('No inbox is being watched', [
            'Stored results can still be reviewed, and a folder of runs can be brought in under ',
            h('a', { href: '/setup' }, 'Method set-up'),
            '.',
          ]),
        )
      : names.map((name) => cards.get(name)?.element),
  );
  return {
    live: true,
    element: h(
      'div',
      { class: 'stack' },
      top.element,
      problems.element,
      repeats.element,
      h('div', { class: 'columns' }, queue.element, instruments.element),
      recent.element,
    ),
    async update() {
      /** @type {Overview} */
      const overview = await get(address('/ui/overview', { before: parameter('before') }));
      top.show(summary(overview));
      problems.show({ troubles: overview.troubles, stuck: overview.stuck });
      repeats.show(overview.repeats);
      queue.show(overview.queue);
      recent.show(overview.recent);
      for (const one of overview.instruments) {
        if (!cards.has(one.name)) cards.set(one.name, instrumentCard(one.name));
        cards.get(one.name)?.show(one);
      }
      instruments.show(overview.instruments.map((one) => one.name));
    },
  };
}
