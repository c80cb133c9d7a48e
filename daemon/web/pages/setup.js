// From a folder of runs to a method and its results. A stored method is changed here too.

import { address, get, post } from '../lib/api.js';
import { fill, h, region } from '../lib/dom.js';
import { parameter, setTitle } from '../lib/shell.js';
import { dialog, signInAsReviewer } from '../parts/review.js';
import { button, field, heading } from '../parts/widgets.js';
import { FinishStep } from '../setup/finish.js';
import { levelsStep } from '../setup/levels.js';
import { PeaksStep } from '../setup/peaks.js';
import { runsStep } from '../setup/runs.js';
import { settingsStep } from '../setup/settings.js';
import { SourceStep } from '../setup/source.js';

/** @param {string} name */
async function nameLaboratory(name) {
  if (!(await signInAsReviewer())) return;
  const box = h('input', { value: name, maxlength: 150 });
  await dialog(
    'The laboratory’s name',
    field('It heads every report', box),
    h('button', { class: 'primary' }, 'Save'),
    () => post('/ui/laboratory', { name: box.value }),
  );
}

/** @param {SetupOffers} offers */
function top({ laboratory, instruments }) {
  const inUse = instruments.flatMap(({ name, applied }) =>
    applied.map(
      (one) =>
        `The inbox of ${name} uses version ${one.version} of ${one.name}${one.pattern ? ` for folders named ${one.pattern}` : ' in place of its method file'}, as applied by ${one.actor}.`,
    ),
  );
  return [
    heading(
      'Method set-up',
      'Make a method from a folder of runs, or change a stored one. Nothing is stored until you save it.',
      button(laboratory ? `Laboratory: ${laboratory}` : 'Name the laboratory…', () =>
        nameLaboratory(laboratory),
      ),
    ),
    inUse.map((line) => h('p', { class: 'muted' }, line)),
  ];
}

/** Each step redraws those that follow from it. @param {import('../setup/state.js').SetupState} state @param {SetupOffers} offers */
function stepsFor(state, offers) {
  const levels = levelsStep(state);
  const peaks = new PeaksStep(state, () => {
    levels.show();
    settings.show();
  });
  function showMethod() {
    peaks.showRows();
    levels.show();
    settings.show();
  }
  const settings = settingsStep(state, () => peaks.read(), showMethod);
  const finish = new FinishStep(state, offers, showMethod);
  state.onEdit = () => finish.edited();
  const runs = runsStep(
    state,
    () => peaks.read(),
    () => {
      levels.show();
      settings.show();
    },
  );
  showMethod();
  peaks.read();
  return [runs, peaks.element, levels.element, settings.element, ...finish.elements];
}

/** @returns {Page} */
export function setupPage() {
  setTitle('Method set-up');
  const head = region(top);
  const steps = h('div', { class: 'stack' });
  const source = new SourceStep((state) =>
    fill(steps, state && source.offers && stepsFor(state, source.offers)),
  );
  return {
    // Folders come to wait for a method without any change to the database.
    live: true,
    element: h('div', { class: 'stack' }, head.element, source.element, steps),
    async update() {
      /** @type {SetupOffers} */
      const offers = await get(address('/ui/setup', { sequence: parameter('sequence') }));
      head.show(offers);
      source.offer(offers);
    },
  };
}
