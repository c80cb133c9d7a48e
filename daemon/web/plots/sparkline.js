// A spectrum small enough for the row of a table.

import { h } from '../lib/dom.js';
import { known } from '../lib/format.js';

const [WIDTH, HEIGHT] = [110, 34];
const SVG = 'http://www.w3.org/2000/svg';

/** @param {Spectrum} spectrum @param {boolean} sticks */
export function sparkline({ x, y }, sticks) {
  const top = Math.max(...y.filter(known));
  const places = x.flatMap((at, i) => {
    const value = y[i];
    if (!known(value) || !(top > 0)) return [];
    const left = 2 + ((WIDTH - 4) * (at - x[0])) / (x[x.length - 1] - x[0] || 1);
    return [
      `${left.toFixed(1)} ${(HEIGHT - 1 - ((HEIGHT - 3) * Math.max(value, 0)) / top).toFixed(1)}`,
    ];
  });
  const path = document.createElementNS(SVG, 'path');
  path.setAttribute(
    'd',
    places
      .map((place, i) => (sticks ? `M${place}V${HEIGHT - 1}` : `${i === 0 ? 'M' : 'L'}${place}`))
      .join(''),
  );
  const picture = document.createElementNS(SVG, 'svg');
  picture.setAttribute('viewBox', `0 0 ${WIDTH} ${HEIGHT}`);
  picture.append(path);
  return h('span', { class: 'sparkline' }, picture);
}
