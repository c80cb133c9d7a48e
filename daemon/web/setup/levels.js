// The fourth step: each analyte's concentration in each standard.

import { fill, h } from '../lib/dom.js';
import { known, roleName, sampleName } from '../lib/format.js';
import { card, empty, notice, numberInput, table } from '../parts/widgets.js';
import { hasLevels } from './state.js';

/** @param {import('./state.js').SetupState} state */
export function levelsStep(state) {
  const unit = h('span');
  const holder = h('div', { class: 'stack tight compact levels' });
  const warning = h('div');

  function showWarning() {
    const standards = state.usedRows.filter((row) => row.role === 'standard');
    const lacking = standards.filter(
      (row) => !state.named.some((entry) => known(state.levelOf(row, entry))),
    );
    fill(
      warning,
      lacking.length > 0 &&
        notice(
          'review',
          `These standards have no level yet: ${lacking.map(sampleName).join(', ')}.`,
        ),
    );
  }

  function show() {
    const rows = state.usedRows.filter(hasLevels);
    fill(unit, state.settings.unit);
    if (state.named.length === 0 || rows.length === 0) {
      fill(
        holder,
        rows.length === 0
          ? empty(
              'No run is a standard',
              'Without standards, a stored calibration of this method is needed.',
            )
          : empty('No analyte yet', 'Name at least one peak.'),
      );
      return;
    }
    showWarning();
    fill(
      holder,
      h(
        'p',
        { class: 'muted' },
        'These are the concentrations in the vials. A 0 says that the standard holds none of that analyte. An internal standard that is the same in every vial needs no level.',
      ),
      warning,
      table(
        [
          'Analyte',
          ...rows.map((row) =>
            row.role === 'standard'
              ? ` ${sampleName(row)}`
              : ` ${sampleName(row)} (${roleName(row.role)})`,
          ),
        ],
        state.named.map((entry) => [
          entry.name,
          ...rows.map((row) =>
            numberInput(`${entry.name} in ${row.file}`, state.levelOf(row, entry), (level) => {
              entry.typed.set(row.file, level);
              state.onEdit();
              showWarning();
            }),
          ),
        ]),
      ),
    );
  }

  return { show, element: card('4. Check the levels', unit, holder) };
}
