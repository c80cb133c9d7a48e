// The vials to inject again, and their sample list.

import { address, download, get, post } from '../lib/api.js';
import { h, region } from '../lib/dom.js';
import { flagTitle } from '../lib/flags.js';
import { count, known, plain, roleName, sampleName } from '../lib/format.js';
import { parameter, setTitle, toast } from '../lib/shell.js';
import { dialog, reasonField, signInAsReviewer } from '../parts/review.js';
import {
  button,
  card,
  checkbox,
  downloadButton,
  empty,
  heading,
  numberInput,
  table,
} from '../parts/widgets.js';

const MOST_ANALYTES_NAMED = 4;

/** @param {Repeat[]} repeats @param {string} subject */
async function waive(repeats, subject) {
  if (!(await signInAsReviewer())) return;
  const { reason, element } = reasonField();
  await dialog(
    `Do not repeat ${subject}`,
    [h('p', {}, 'This only takes it off the list. Its results keep their status.'), element],
    h('button', { class: 'primary' }, 'Take off the list'),
    async () => {
      await post('/api/v1/repeats/waivers', {
        injection_ids: repeats.map((one) => one.injection_id),
        reason: reason.value,
      });
      toast(`Taken off the list: ${subject}.`);
    },
  );
}

/** @param {Repeat} repeat */
function causesOf({ causes }) {
  if (causes.length === 0)
    return h('span', { class: 'muted' }, 'Goes with another vial of this sample');
  return causes.map(({ flag, reason, analytes, result_id: id }) =>
    h(
      'div',
      {},
      h('a', { href: `/results/${id}` }, flag ? flagTitle(flag) : 'Rejected in review'),
      h(
        'small',
        {},
        analytes.length > MOST_ANALYTES_NAMED
          ? count(analytes.length, 'analyte')
          : analytes.join(', '),
        reason && ` · ${reason}`,
      ),
    ),
  );
}

/** @param {Repeat} repeat @param {Map<number, Figure>} dilutions By group, as the person has set them. */
function dilutionCell(repeat, dilutions) {
  if (repeat.group !== repeat.injection_id) return h('span', { class: 'muted' }, 'as its sample');
  const value = dilutions.has(repeat.group)
    ? dilutions.get(repeat.group)
    : repeat.dilution > 1
      ? repeat.dilution
      : null;
  return [
    h(
      'span',
      { class: 'together' },
      '1 in ',
      numberInput(
        `Dilution of ${sampleName(repeat)}`,
        value,
        (typed) => dilutions.set(repeat.group, typed),
        { min: 1, placeholder: '1' },
      ),
    ),
    repeat.factor !== 1 && h('small', {}, `on top of its factor of ${plain(repeat.factor)}`),
  ];
}

/** @param {RepeatSequence} sequence @param {Map<number, Figure>} dilutions @param {{controls: boolean}} choices */
function sequenceCard(sequence, dilutions, choices) {
  const { sequence_id: id, repeats } = sequence;
  const owed = repeats.filter((one) => one.causes.length > 0);
  function fetchList() {
    const chosen = repeats
      .filter((one) => dilutions.has(one.group))
      .map(({ group }) => {
        const dilution = dilutions.get(group);
        return [`dilution.${group}`, known(dilution) ? dilution : 1];
      });
    const parameters = { controls: Number(choices.controls), ...Object.fromEntries(chosen) };
    return download(address(`/api/v1/sequences/${id}/repeats.csv`, parameters), 'sequence.csv');
  }
  return card(
    h('a', { href: `/sequences/${id}` }, sequence.name),
    `${sequence.instrument} · ${sequence.method}${sequence.ended_at ? '' : ' · still running'}`,
    table(
      ['No.', 'Sample', 'Vial', 'Cause', 'Dilute', '>'],
      repeats.map((one) => [
        one.position,
        [
          h('a', { href: `/injections/${one.injection_id}` }, sampleName(one)),
          one.role !== 'unknown' && h('small', {}, roleName(one.role)),
        ],
        one.vial || '–',
        causesOf(one),
        dilutionCell(one, dilutions),
        owed.includes(one) &&
          button('Do not repeat…', () => waive([one], sampleName(one)), 'small'),
      ]),
    ),
    h(
      'div',
      { class: 'actions footer' },
      downloadButton('Download sequence.csv', fetchList, 'primary'),
      checkbox('With a blank and QC samples, as this sequence had', choices.controls, (controls) =>
        Object.assign(choices, { controls }),
      ),
      owed.length > 1 &&
        h(
          'div',
          { class: 'actions end' },
          button('Repeat none…', () => waive(owed, count(owed.length, 'vial'))),
        ),
    ),
    h(
      'p',
      { class: 'key' },
      'Make exactly the dilutions shown, because the list’s factors allow for them. Keep any internal standard at its usual level. ',
      'Put the list into a new folder with the new runs, under the file names that it gives.',
    ),
  );
}

/** @returns {Page} */
export function repeatsPage() {
  setTitle('Repeats');
  /** @type {Map<number, Figure>} */
  const dilutions = new Map();
  const choices = { controls: true };
  const page = region(
    (/** @type {{sequences: RepeatSequence[], more: boolean}} */ { sequences, more }) => [
      heading(
        'Vials to repeat',
        'A vial leaves this list when its results are accepted, or when its repeat has been measured.',
        parameter('sequence_id') !== '' && h('a', { href: '/repeats' }, 'All sequences'),
      ),
      sequences.length === 0 && empty('No vial has to be repeated'),
      sequences.map((one) => sequenceCard(one, dilutions, choices)),
      more &&
        h(
          'p',
          { class: 'muted' },
          'Older sequences have more. They appear once these are dealt with.',
        ),
    ],
  );
  return {
    element: page.element,
    update: async () =>
      page.show(await get(address('/api/v1/repeats', { sequence_id: parameter('sequence_id') }))),
  };
}
