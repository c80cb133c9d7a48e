// Finds a sample in every sequence.

import { address, get } from '../lib/api.js';
import { h, region } from '../lib/dom.js';
import { reported, roleName, sampleName, when } from '../lib/format.js';
import { parameter, setTitle } from '../lib/shell.js';
import { card, empty, heading, searchBox, sign, stateOf, table } from '../parts/widgets.js';

const MOST_RESULTS_SHOWN = 6;

/** What was flagged or found comes first. @param {InjectionPage} injection */
function resultsOf({ results, injection_id: id }) {
  /** @param {InjectionResult} one */
  const rank = (one) => (one.status !== 'ok' ? 0 : one.qualifier === 'not_detected' ? 2 : 1);
  const wanted = results
    .filter((one) => one.kind !== 'internal_standard' || one.status !== 'ok')
    .sort((a, b) => rank(a) - rank(b));
  const hidden = wanted.length - MOST_RESULTS_SHOWN;
  return h(
    'div',
    { class: 'chips' },
    wanted
      .slice(0, MOST_RESULTS_SHOWN)
      .map((one) =>
        h(
          'a',
          { href: `/results/${one.result_id}` },
          sign(stateOf(one)),
          `${one.analyte} `,
          h('b', {}, reported(one)),
          one.reported && ` ${one.unit}`,
        ),
      ),
    hidden > 0 && h('a', { href: `/injections/${id}`, class: 'muted' }, `and ${hidden} more`),
  );
}

/** @param {{injections: InjectionPage[], more: boolean, search: string}} found */
function list({ injections, more, search }) {
  if (!search.trim())
    return empty(
      'Type a sample’s name',
      'A part of it is enough. Files and the list’s other columns, such as a LIMS number, are searched too.',
    );
  if (injections.length === 0) return empty('No sample matches');
  const before = injections[injections.length - 1].injection_id;
  return card(
    'Newest first',
    more && h('a', { href: address('/samples', { search, before }) }, 'Older injections'),
    table(
      ['Sample', 'Sequence', 'Injected', 'Results'],
      injections.map((one) => [
        [
          h('a', { href: `/injections/${one.injection_id}` }, sampleName(one)),
          h(
            'small',
            {},
            roleName(one.role),
            one.superseded === 1 && ' · superseded',
            one.repeat_owed === 1 && ' · to be repeated',
          ),
        ],
        [
          h('a', { href: `/sequences/${one.sequence_id}` }, one.sequence),
          h('small', {}, one.instrument),
        ],
        h('time', {}, when(one.acquired ?? one.sequence_acquired)),
        resultsOf(one),
      ]),
    ),
  );
}

/** @returns {Page} */
export function samplesPage() {
  setTitle('Samples');
  const found = region(list);
  const box = searchBox('Sample, file or ID');
  return {
    element: h('div', { class: 'stack' }, heading('Samples', '', box), found.element),
    async update() {
      const search = parameter('search');
      const answer = await get(address('/ui/samples', { search, before: parameter('before') }));
      if (search === parameter('search')) found.show({ ...answer, search });
    },
  };
}
