// Every stored sequence, newest first.

import { address, get } from '../lib/api.js';
import { h, region } from '../lib/dom.js';
import { parameter, setTitle } from '../lib/shell.js';
import { card, empty, heading, searchBox, sequenceTable } from '../parts/widgets.js';

/** @param {{sequences: SequenceRow[], more: boolean, search: string}} found */
function list({ sequences, more, search }) {
  if (sequences.length === 0) {
    return search
      ? empty('No sequence matches', [
          'Try a part of its name, instrument or method, or ',
          h('a', { href: address('/samples', { search }) }, 'look for a sample of this name'),
          '.',
        ])
      : empty('No sequences yet', 'Each folder that arrives in an inbox becomes one.');
  }
  const before = sequences[sequences.length - 1].sequence_id;
  return card(
    'Newest first',
    more && h('a', { href: address('/sequences', { search, before }) }, 'Older sequences'),
    sequenceTable(sequences),
  );
}

/** @returns {Page} */
export function sequencesPage() {
  setTitle('Sequences');
  const found = region(list);
  const box = searchBox('Name, instrument or method');
  return {
    element: h('div', { class: 'stack' }, heading('Sequences', '', box), found.element),
    async update() {
      const search = parameter('search');
      const answer = await get(
        address('/api/v1/sequences', { search, before: parameter('before') }),
      );
      if (search === parameter('search')) found.show({ ...answer, search });
    },
  };
}
