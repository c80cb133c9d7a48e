// What a result's page reads from the run itself: a peak that was integrated by hand, and ion ratios.

import { address, get } from '../lib/api.js';
import { fill, h } from '../lib/dom.js';
import { hasFlag } from '../lib/flags.js';
import { channelName, known, percent, sentence } from '../lib/format.js';
import { integrationPlot } from '../plots/integration.js';
import { badge, card, empty, loading, table } from './widgets.js';

/** @param {Result} result @param {(trace: PeakTrace) => import('../lib/dom.js').Content} draw */
function fromRun({ result_id: id, correction, algorithm }, draw) {
  const made = algorithm === 'manual' ? correction : null;
  const holder = h('div', {}, loading());
  const parameters = {
    channel: made?.channel,
    excitation: made?.excitation_nm,
    from: made?.from_min,
    to: made?.to_min,
  };
  get(address(`/ui/results/${id}/chromatogram`, parameters)).then(
    (trace) => fill(holder, draw(trace)),
    (error) => fill(holder, empty('The run cannot be shown', sentence(error.message))),
  );
  return holder;
}

/** @param {Result} result */
export function manualCard(result) {
  const made = result.correction;
  if (result.algorithm !== 'manual' || !made || !known(made.from_min)) return null;
  const limits = { from_min: made.from_min, to_min: Number(made.to_min), baseline: made.baseline };
  return card(
    'Integrated by hand',
    made.actor,
    fromRun(result, (trace) => integrationPlot(trace, limits)),
  );
}

/** @param {IonRatios | null} ions @param {boolean} flagged Whether the result's identity is in doubt. */
function ionTable(ions, flagged) {
  if (!ions || ions.qualifiers.length === 0)
    return empty(
      'No qualifier ion',
      'The analyte has only one ion that is strong enough to compare.',
    );
  /** @param {IonRatios['qualifiers'][0]} one */
  function verdict({ deviation_pct: deviation, resolved }) {
    if (!known(deviation)) return badge('note', 'Not measured');
    if (Math.abs(deviation) <= Number(ions?.limit_pct)) return badge('ok', 'Pass');
    if (flagged) return badge('review', 'Outside');
    return [
      badge('note', 'Outside'),
      h('small', {}, resolved ? 'but within its uncertainty' : 'but disturbed, so not judged'),
    ];
  }
  return [
    table(
      [
        'Qualifier',
        '>Standards',
        '>This injection',
        '>Deviation',
        `Within ±${percent(ions.limit_pct)}`,
      ],
      ions.qualifiers.map((one) => [
        channelName(one.ion, 'ms'),
        percent(one.expected_pct, 1),
        [percent(one.found_pct, 1), !one.resolved && h('small', {}, 'integrated')],
        percent(one.deviation_pct, 1),
        verdict(one),
      ]),
    ),
    h(
      'p',
      { class: 'key' },
      `Each area is a share of the quantifier’s, ${channelName(ions.quantifier, 'ms')}.`,
    ),
  ];
}

/** @param {Result} result */
export function ionCard(result) {
  if (
    result.detector !== 'ms' ||
    !known(result.concentration) ||
    result.qualifier === 'not_detected'
  )
    return null;
  return card(
    'Ion ratios',
    '',
    fromRun(result, (trace) => ionTable(trace.ions, hasFlag(result, 'identity'))),
  );
}
