// Intensity over two axes, painted under dygraphs' axes so that it zooms like any other plot.

import { h } from '../lib/dom.js';
import { figure, known, plain } from '../lib/format.js';
import { framed, nearest } from './frame.js';
import { drawGuides } from './marks.js';

/** Of rising lightness, so that it reads without colour vision. plots.css has the same ramp. */
const RAMP = [
  [14, 16, 58],
  [36, 74, 148],
  [26, 146, 156],
  [124, 204, 96],
  [254, 236, 92],
];
const UNMEASURED = [150, 150, 150];

/** @param {number} share From 0 to 1. */
function shade(share) {
  const place = share * (RAMP.length - 1);
  const below = Math.min(Math.floor(place), RAMP.length - 2);
  return RAMP[below].map((low, i) => low + (RAMP[below + 1][i] - low) * (place - below));
}

/** Out to the far sides of the end cells. @param {number[]} axis @returns {[number, number]} */
function edges(axis) {
  const [first, last] = [axis[0], axis[axis.length - 1]];
  const half = (last - first) / (axis.length - 1) / 2 || 0.5;
  return [first - half, last + half];
}

/**
 * Paints what is in view, and returns the values at the ends of the ramp. The scale is a square
 * root, so that a small peak shows beside a large one.
 * @param {CanvasRenderingContext2D} pen @param {Dygraph} graph @param {RunMap} map
 */
function paint(pen, graph, map) {
  const area = graph.getArea();
  const columns = Array.from({ length: area.w }, (_, i) =>
    nearest(map.x, graph.toDataXCoord(area.x + i)),
  );
  const rows = Array.from({ length: area.h }, (_, i) =>
    nearest(map.y, graph.toDataYCoord(area.y + i)),
  );
  if (columns.length === 0 || rows.length === 0) return [NaN, NaN];
  const inView = [...new Set(columns)]
    .flatMap((x) => [...new Set(rows)].map((y) => map.cells[x * map.y.length + y]))
    .filter(known);
  const low = inView.reduce((a, b) => Math.min(a, b), Infinity);
  const high = inView.reduce((a, b) => Math.max(a, b), -Infinity);
  const shades = map.cells.map((value) =>
    known(value)
      ? shade(Math.sqrt(Math.min(1, Math.max(0, (value - low) / (high - low) || 0))))
      : UNMEASURED,
  );
  const image = new ImageData(columns.length, rows.length);
  image.data.fill(255);
  rows.forEach((y, row) =>
    columns.forEach((x, column) =>
      image.data.set(shades[x * map.y.length + y], 4 * (row * columns.length + column)),
    ),
  );
  const sheet = h('canvas', { width: image.width, height: image.height });
  sheet.getContext('2d')?.putImageData(image, 0, 0);
  pen.drawImage(sheet, area.x, area.y);
  return [low, high];
}

/**
 * @param {RunMap} map
 * @param {{key: string, xTitle: string, yTitle: string, xUnit: string, yUnit: string,
 *          guides: import('./plot.js').Guide[]}} spec
 */
export function mapPlot(map, spec) {
  const [lowest, highest] = [h('span'), h('span')];
  let [column, row] = [map.x.length >> 1, map.y.length >> 1];
  const reading = () => {
    const value = map.cells[column * map.y.length + row];
    return {
      x: map.x[column],
      y: map.y[row],
      text: `${plain(map.x[column], 5)} ${spec.xUnit}, ${plain(map.y[row], 5)} ${spec.yUnit}\n${
        known(value) ? `${figure(value, 4)} ${map.unit}` : 'not measured, or saturated'
      }`,
    };
  };
  return framed({
    ...spec,
    xRange: edges(map.x),
    yRange: edges(map.y),
    legend: h(
      'span',
      {},
      lowest,
      h('span', { class: 'ramp', title: 'Square-root scale' }),
      highest,
    ),
    rows: edges(map.x).map((x) => [x, map.y[0]]),
    options: () => ({
      labels: ['x', 'y'],
      strokeWidth: 0,
      drawGrid: false,
      /** @param {CanvasRenderingContext2D} pen @param {unknown} _ @param {Dygraph} graph */
      underlayCallback(pen, _, graph) {
        const [low, high] = paint(pen, graph, map);
        lowest.textContent = figure(low);
        highest.textContent = `${figure(high)} ${map.unit}`;
        drawGuides(pen, graph, spec.guides);
      },
    }),
    pointAt(graph, x, y) {
      [column, row] = [
        nearest(map.x, graph.toDataXCoord(x)),
        nearest(map.y, graph.toDataYCoord(y)),
      ];
      return reading();
    },
    step(_, dx, dy) {
      column = Math.max(0, Math.min(map.x.length - 1, column + dx));
      row = Math.max(0, Math.min(map.y.length - 1, row + dy));
      return reading();
    },
  });
}
