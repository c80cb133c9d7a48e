// The top of the pages that are about one instrument, method and analyte.

import { address } from '../lib/api.js';
import { go } from '../lib/shell.js';
import { heading, select, tabs } from './widgets.js';

/** @param {Assay} assay */
const assayName = (assay) => `${assay.instrument} · ${assay.method}`;

/**
 * @param {string} title @param {AssayPage} page
 * @param {Record<string, string>} kept Parameters that stay when the analyte changes.
 * @param {import('../lib/dom.js').Content} action
 */
export function assayHeading(title, page, kept = {}, action = null) {
  const { instrument, method, assays } = page;
  const path = location.pathname;
  const current = assays.findIndex((one) => one.instrument === instrument && one.method === method);
  return [
    heading(
      title,
      assayName(page),
      assays.length > 1 &&
        select(
          'Instrument and method',
          assays.map((one, i) => [`${i}`, assayName(one)]),
          `${current}`,
          (i) => go(address(path, { ...assays[Number(i)] })),
        ),
      action,
    ),
    tabs(
      'Analytes',
      page.analytes.map(({ name }) => ({
        href: address(path, { instrument, method, ...kept, analyte: name }),
        name,
        state: page.failed?.includes(name) ? 'review' : undefined,
        current: name === page.analyte,
      })),
    ),
  ];
}
