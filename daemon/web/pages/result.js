// The evidence for one number, and the verdict on it.

import { address, get } from '../lib/api.js';
import { h, region } from '../lib/dom.js';
import { hasFlag } from '../lib/flags.js';
import {
  capital,
  figure,
  known,
  reported,
  sampleName,
  roleName,
  when,
  withInterval,
} from '../lib/format.js';
import { go, parameter, setTitle } from '../lib/shell.js';
import { evidenceCards } from '../parts/evidence.js';
import { figuresCard, sampleCard } from '../parts/figures.js';
import { review } from '../parts/review.js';
import {
  badge,
  button,
  card,
  facts,
  flagList,
  heading,
  notice,
  stateOf,
  table,
  tabs,
} from '../parts/widgets.js';

/** What a reviewer should know before giving this verdict. @param {Result} result @param {string} verdict */
function remarkOn(result, verdict) {
  if (verdict === 'accepted') {
    const released = `It is released as ${reported(result)} ${result.unit}.`;
    return result.qualifier !== '' && hasFlag(result, 'unresolved')
      ? `${released} That is only an upper limit, and the peak may well be the analyte. To report an amount, correct the result instead.`
      : released;
  }
  if (verdict !== 'rejected') return '';
  if (result.role === 'standard')
    return 'It also leaves its curve, and every result on that is revised.';
  if (result.role === 'check')
    return 'If it failed, its samples stay flagged. If it passed, it no longer counts for them.';
  return ['blank', 'matrix_blank', 'suitability'].includes(result.role)
    ? ''
    : 'Its vial goes on the repeat list.';
}

/** @param {Result} result */
function verdictButtons(result) {
  if (result.result_id !== result.newest_id || ['pending', 'withdrawn'].includes(result.cause))
    return [];
  const subject = `${result.analyte} in ${sampleName(result)}`;
  /** @param {Parameters<review>[0]} verdict */
  const give = (verdict) => () =>
    review(verdict, [result.result_id], subject, remarkOn(result, verdict));
  return [
    result.role === 'standard' &&
      result.file_id !== null &&
      (result.excluded
        ? button('Include in the curve…', give('included'))
        : button('Exclude from the curve…', give('excluded'))),
    result.status !== 'ok' &&
      known(result.concentration) &&
      !hasFlag(result, 'part_flagged') &&
      button('Accept…', give('accepted'), 'primary'),
    result.peak !== null &&
      result.timed &&
      button('Correct…', () => go(`/results/${result.result_id}/correct`)),
    result.verdict !== 'rejected' && button('Reject…', give('rejected'), 'danger'),
  ];
}

/** @param {Result} result */
function headline(result) {
  const { unit, qualifier } = result;
  const unresolved = qualifier !== '' && hasFlag(result, 'unresolved');
  const meaning = unresolved
    ? 'The peak could not be measured well enough to say how much is there, or that none is'
    : { not_detected: 'Not detected', below_loq: 'Detected, but too low to quantify' }[qualifier];
  const value =
    unresolved && result.status !== 'ok' ? 'Not determined' : `${reported(result)} ${unit}`;
  const number = known(result.concentration)
    ? `${withInterval(result)} ${unit}`.trim()
    : 'No concentration';
  return h(
    'section',
    { class: 'card verdict' },
    h(
      'p',
      { class: 'value' },
      h('span', {}, known(result.concentration) ? value : number),
      badge(stateOf(result)),
      !result.settled && badge('pending', 'Recalculating'),
    ),
    h(
      'p',
      { class: 'muted' },
      meaning
        ? `${meaning}. The estimate is ${number}.`
        : known(result.ci_low) &&
            `Found ${number}, with a 95 % interval of ${figure(result.ci_low, 4)} to ${`${figure(result.ci_high, 4)} ${unit}`.trim()}.`,
      !result.final && ' Provisional: later injections can still change it.',
    ),
    h(
      'div',
      { class: 'actions' },
      verdictButtons(result),
      result.next_to_review !== 0 &&
        h('a', { href: `/results/${result.next_to_review}` }, 'Next to review →'),
    ),
  );
}

/** @param {string} relation @param {Counterpart | null} other */
const counterpart = (relation, other) =>
  other &&
  h(
    'p',
    {},
    `${relation} `,
    h('a', { href: `/results/${other.result_id}` }, `${other.sequence}/${other.file}`),
    '.',
  );

/** @param {Result} result */
function findings(result) {
  const older = result.result_id !== result.newest_id;
  return h(
    'div',
    { class: 'stack tight' },
    older &&
      notice(
        'note',
        h('strong', {}, `This is revision ${result.revision}, which has been replaced.`),
        ' ',
        h('a', { href: `/results/${result.newest_id}` }, 'See the newest'),
      ),
    result.superseded === 1 &&
      notice(
        'note',
        h('strong', {}, 'Superseded: do not report it.'),
        counterpart('It was repeated as', result.repeat),
      ),
    result.original &&
      notice(
        'note',
        h('strong', {}, 'This is a repeat.'),
        counterpart('It replaces', result.original),
      ),
    result.verdict &&
      notice(
        result.status,
        h('strong', {}, `${capital(result.verdict)} by ${result.reviewer}`),
        h('span', { class: 'measure' }, when(result.reviewed_at)),
        h('p', {}, result.review_reason),
      ),
    result.excluded &&
      notice('note', h('strong', {}, 'A reviewer has excluded this standard from the curve.')),
    flagList(result.flag_details),
    result.flag_details.length === 0 &&
      notice('ok', h('strong', {}, 'No flags'), h('p', {}, 'Every test that applies was passed.')),
  );
}

/** @param {Result} result */
function top(result) {
  const order = result.analytes.map((one) => one.name);
  const siblings = [...result.siblings].sort(
    (a, b) => order.indexOf(a.analyte) - order.indexOf(b.analyte),
  );
  return [
    heading(`${result.analyte} in ${sampleName(result)}`, [
      h('a', { href: `/sequences/${result.sequence_id}` }, result.sequence),
      ' · ',
      h('a', { href: `/injections/${result.injection_id}` }, `injection ${result.position}`),
      ` · ${roleName(result.role)}`,
      result.parent && ` of ${result.parent}`,
      result.acquired && ` · ${when(result.acquired)}`,
    ]),
    tabs(
      'Analytes of this injection',
      siblings.map((one) => ({
        href: `/results/${one.result_id}`,
        name: one.analyte,
        state: stateOf(one),
        current: one.analyte === result.analyte,
      })),
    ),
    h('div', { class: 'columns' }, headline(result), findings(result)),
  ];
}

/** @param {Result} result */
function records(result) {
  /** @param {string | null} hash */
  const digest = (hash) => h('small', { class: 'hash' }, `SHA-256 ${hash}`);
  return [
    card(
      'Revisions',
      '',
      table(
        ['No.', 'When', 'Why', `>${result.unit}`, 'Status'],
        result.revisions.map((one) => [
          h(
            'a',
            {
              'href': address(`/results/${one.result_id}`, { exact: 1 }),
              'aria-label': `Revision ${one.revision}`,
            },
            one.revision,
          ),
          [h('time', {}, when(one.created_at)), h('small', {}, one.actor)],
          one.reason,
          [withInterval(one), one.algorithm === 'manual' && h('small', {}, 'by hand')],
          [badge(stateOf(one)), !one.final && h('small', {}, 'provisional')],
        ]),
        result.revisions.findIndex((one) => one.result_id === result.result_id),
      ),
    ),
    card(
      'Provenance',
      '',
      h(
        'div',
        { class: 'listed' },
        facts([
          [
            'Raw data',
            result.file_sha256
              ? [
                  `${result.file}, version ${result.file_version}, received ${when(result.received_at)}`,
                  digest(result.file_sha256),
                ]
              : `${result.file}, not received`,
          ],
          [
            'Method',
            [`${result.method}, version ${result.method_version}`, digest(result.method_sha256)],
          ],
          ['Calibration', result.calibration_sets],
          ['Instrument', result.instrument],
          ['Program', `coelute ${result.program_version}`],
          ['result_id in the LIMS', `${result.result_id}`],
        ]),
      ),
    ),
  ];
}

/** @param {string} id @returns {Page} */
export function resultPage(id) {
  /** @type {Result} */
  let result;
  const head = region(top);
  const evidence = region(
    () => [evidenceCards(result), figuresCard(result), sampleCard(result)],
    'columns',
  );
  const history = region(records, 'columns');
  return {
    get live() {
      return !result?.settled;
    },
    element: h('div', { class: 'stack' }, head.element, evidence.element, history.element),
    async update() {
      result = await get(address(`/ui/results/${id}`, { exact: parameter('exact') }));
      setTitle(`${result.analyte} in ${sampleName(result)}`);
      head.show(result);
      // A verdict changes none of these, so the run is not read again for it.
      evidence.show([result.digest, result.peak_id, result.measures]);
      history.show(result);
    },
  };
}
