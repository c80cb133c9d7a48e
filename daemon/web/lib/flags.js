// What to call each flag. The titles come from the daemon, whose reports use them too.

import { get } from './api.js';
import { capital, words } from './format.js';

/** @type {Record<string, string> | undefined} */
let titles;

export async function loadFlagTitles() {
  titles ??= await get('/ui/flags');
}

/** @param {string} name */
export const flagTitle = (name) => titles?.[name] ?? capital(words(name));

/** @param {{flag_details: Flag[]}} result @param {string} name */
export const hasFlag = (result, name) => result.flag_details.some((flag) => flag.name === name);

/** What a flag's value and limit are. @param {Flag} flag @returns {[string, string]} */
export function flagLabels({ name, unit }) {
  if (name === 'other_reading') return ['other reading', 'this reading'];
  if (name === 'retention_shift') return ['shift', 'limit'];
  if (name === 'identity' && unit === 'min') return ['other peak', 'this peak'];
  if (['check_failed', 'bracket_failed'].includes(name) && unit === '%') return ['off by', 'limit'];
  const isInterval =
    ['unresolved', 'calibration_fit', 'addition_failed'].includes(name) &&
    !/^(|%|×.*|iterations|min)$/.test(unit);
  return [isInterval ? 'uncertain by' : 'value', 'limit'];
}
