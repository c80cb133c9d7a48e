// The figures of one result, and what is known of its sample.

import { h } from '../lib/dom.js';
import {
  figure,
  fixed,
  known,
  NONE,
  percent,
  plain,
  sentence,
  specification,
} from '../lib/format.js';
import { card, facts } from './widgets.js';

/** @param {Figure} value @param {string} unit */
const amount = (value, unit, digits = 3) =>
  known(value) ? `${figure(value, digits)} ${unit}` : NONE;

/** @param {Result} result */
export function figuresCard(result) {
  const { unit, vial_unit: vialUnit, measures } = result;
  const analyte = result.analytes.find((one) => one.name === result.analyte);
  const limits =
    ['unknown', 'duplicate'].includes(result.role) && specification(analyte?.specification);
  const scaled = result.flag_details.some((flag) => flag.name === 'injection_volume');
  return card(
    'Figures',
    '',
    facts([
      ['Specification', limits && `${limits} ${unit}`],
      ['Sum of', analyte?.of?.join(', ')],
      ['LOD', amount(result.lod, unit, 2)],
      ['LOQ', amount(result.loq, unit, 2)],
      [
        scaled && measures.injection_volume
          ? 'In the vial, at the standards’ volume'
          : 'In the vial',
        result.in_vial !== result.concentration && amount(result.in_vial, vialUnit),
      ],
      [
        result.role === 'spike' || result.role === 'addition' ? 'Added' : 'Stated level',
        amount(result.expected, vialUnit),
      ],
      ['Recovery', percent(result.recovery_pct, 1)],
      ['Difference from parent', percent(result.difference_pct, 1)],
      ['Internal standard', percent(result.internal_standard_pct)],
      [
        'Retention shift',
        known(result.retention_shift_min) && `${fixed(result.retention_shift_min, 3)} min`,
      ],
      ['Area', figure(result.area, 5)],
      ['Plates', fixed(result.plates, 0)],
      ['Tailing', fixed(result.tailing, 2)],
      ['Resolution', fixed(result.resolution, 2)],
      ['Signal to noise', figure(result.signal_to_noise)],
      ['Net signal', known(result.selectivity) && percent(100 * result.selectivity)],
      ['Peak purity', fixed(result.spectral_match, 3)],
      ['Uncalibrated interferents', result.peak?.evidence && `${result.peak.interferents}`],
      ['Algorithm', result.kind !== 'sum' && result.algorithm],
    ]),
    known(result.selectivity) &&
      h(
        'p',
        { class: 'key' },
        'Net signal is the share of the analyte’s signal that other compounds and the baseline leave free to be measured. ',
        known(result.spectral_match) &&
          'Peak purity compares its resolved spectrum with the standards’: 1 is a full match.',
      ),
    result.algorithm !== 'manual' &&
      result.peak?.reason &&
      h('p', { class: 'key' }, sentence(result.peak.reason)),
  );
}

/** Null if nothing is stated. @param {Pick<Result, 'measures' | 'vial' | 'factor' | 'extra'>} result */
export function sampleCard(result) {
  const { measures } = result;
  /** @type {[string, string | false | null | undefined][]} */
  const stated = [
    ['Vial', result.vial],
    ['Sample amount', measures.sample_amount],
    ['Final volume', measures.final_volume],
    ['Dry matter', measures.dry_pct],
    ['Dilution factor', result.factor !== 1 && plain(result.factor)],
    ['Injection volume', measures.injection_volume],
    ...Object.entries(result.extra ?? {}),
  ];
  return stated.some(([, value]) => value) ? card('Sample', '', facts(stated)) : null;
}
