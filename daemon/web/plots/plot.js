// Lines, areas, sticks and points against one x axis.

import { h } from '../lib/dom.js';
import { figure, known, plain } from '../lib/format.js';
import { go } from '../lib/shell.js';
import { colour, framed, nearest } from './frame.js';
import { drawGuides, drawLabels } from './marks.js';

/**
 * @typedef {object} Series
 * @property {string} name Empty for one that is neither in the legend nor read out.
 * @property {string} colour
 * @property {'line' | 'dash' | 'area' | 'stick' | 'dot' | 'ring' | 'triangle' | 'cross' | 'diamond'} style
 * @property {number[]} x
 * @property {Figure[]} y
 * @property {string[]} [texts] With these, its points are read out one by one.
 * @property {(string | undefined)[]} [links]
 */
/** @typedef {{x?: number, y?: number, label?: string, colour?: string, dash?: number[]}} Guide */
/**
 * @typedef {object} Plot
 * @property {string} key
 * @property {string} xTitle
 * @property {string} yTitle
 * @property {Series[]} series
 * @property {Guide[]} [guides] Lines across the plot. The y axis takes in those at a y.
 * @property {import('./marks.js').Label[]} [labels] The most important first.
 * @property {(x: number) => void} [pick] For a click on a line, or Enter.
 * @property {(pen: CanvasRenderingContext2D, graph: Dygraph) => void} [underlay]
 * @property {import('./frame.js').Drawing['attach']} [attach]
 * @property {[number, number]} [xView]
 * @property {string} [size]
 * @property {string} [xUnit] For the read-out.
 * @property {boolean} [fromZero]
 * @property {Record<string, unknown>} [xAxis] Options for dygraphs.
 */

/** Ticks on whole numbers only, for injections. */
export const COUNTING_AXIS = {
  axisLabelFormatter: (/** @type {number} */ x) => (Number.isInteger(x) && x > 0 ? `${x}` : ''),
};

/** Outlines about the origin, in pixels. @type {Record<string, string>} */
const SHAPES = {
  dot: 'M-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0',
  ring: 'M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0',
  triangle: 'M0-6L5.5 4H-5.5z',
  cross: 'M-4.5-4.5l9 9m0-9l-9 9',
  diamond: 'M0-7L7 0 0 7-7 0z',
};

/** @param {Series} series @returns {(event: {drawingContext: CanvasRenderingContext2D, dygraph: Dygraph}) => void} */
const pointPlotter =
  (series) =>
  ({ drawingContext: pen, dygraph: graph }) => {
    pen.save();
    pen.fillStyle = pen.strokeStyle = colour(series.colour);
    pen.lineWidth = 2;
    const shape = new Path2D(SHAPES[series.style]);
    series.y.forEach((y, i) => {
      if (!known(y)) return;
      const top = graph.toDomYCoord(y);
      pen.save();
      pen.translate(graph.toDomXCoord(series.x[i]), top);
      if (series.style === 'stick') pen.fillRect(-1, 0, 2, graph.toDomYCoord(0) - top);
      else if (series.style === 'ring' || series.style === 'cross') pen.stroke(shape);
      else pen.fill(shape);
      pen.restore();
    });
    pen.restore();
  };

/** @param {Series} series */
function seriesOptions(series) {
  const color = colour(series.colour);
  if (series.style in SHAPES || series.style === 'stick') {
    return { color, plotter: pointPlotter(series) };
  }
  return {
    color,
    strokeWidth: series.name && series.x.length < 1000 ? 1.7 : 1.1,
    strokePattern: series.style === 'dash' ? [6, 4] : null,
    fillGraph: series.style === 'area',
  };
}

/** Series with the same `x` array share their rows. @param {Series[]} series */
function rowsOf(series) {
  const axes = [...new Set(series.map((one) => one.x))];
  return axes
    .flatMap((axis) =>
      axis.map((x, i) => [x, ...series.map((one) => (one.x === axis ? one.y[i] : null))]),
    )
    .sort((a, b) => Number(a[0]) - Number(b[0]));
}

/** @param {number[]} values @param {number} margin A share of the span. @returns {[number, number]} */
function rangeOf(values, margin) {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  const room = high > low ? (high - low) * margin : Math.min(Math.abs(high) / 10, 4e7) || 1;
  return [low - room, high + room];
}

/** What can be read out, by rising x. @param {Plot} spec @returns {import('./frame.js').Reading[]} */
function readingsOf({ series, xUnit = '', pick }) {
  const singles = series.flatMap(({ x, y, texts = [], links }) =>
    texts.map((text, i) => {
      const link = links?.[i];
      return { text, x: x[i], y: y[i] ?? 0, open: link ? () => go(link) : undefined };
    }),
  );
  if (singles.length > 0) return singles.sort((a, b) => a.x - b.x);
  const axis = series[0].x;
  const read = series.filter((one) => one.name);
  return axis.map((x) => ({
    x,
    get text() {
      const values = read.map((one) => `${one.name}: ${figure(one.y[nearest(one.x, x)], 4)}`);
      return [`${plain(x, 5)} ${xUnit}`, ...values].join('\n');
    },
    open: pick && (() => pick(x)),
  }));
}

/** @param {import('./frame.js').Reading[]} readings */
function readers(readings) {
  const axis = readings.map((one) => one.x);
  let index = -1;
  return {
    /** @param {Dygraph} graph @param {number} x @param {number} y */
    pointAt(graph, x, y) {
      if (readings[0].y === undefined) {
        index = nearest(axis, graph.toDataXCoord(x));
        return readings[index];
      }
      const distances = readings.map((one) =>
        Math.hypot(graph.toDomXCoord(one.x) - x, graph.toDomYCoord(one.y ?? 0) - y),
      );
      index = distances.reduce((best, distance, i) => (distance < distances[best] ? i : best), 0);
      return distances[index] < 24 ? readings[index] : undefined;
    },
    /** @param {Dygraph} graph @param {number} dx @param {number} dy */
    step(graph, dx, dy) {
      const [low, high] = graph.xAxisRange();
      const first = Math.max(
        0,
        axis.findIndex((x) => x >= low),
      );
      const last = axis.filter((x) => x <= high).length - 1;
      index = Math.max(first, Math.min(last, index + dx + dy));
      return readings[index];
    },
  };
}

/** @param {Series} series */
function legendEntry(series) {
  const swatch = h('span', { class: `swatch ${series.style}` });
  swatch.style.color = `var(--${series.colour})`;
  return h('span', {}, swatch, series.name);
}

/** @param {Plot} spec */
export function plot(spec) {
  const series = spec.series.filter((one) => one.y.some(known));
  if (series.length === 0) return h('div', { class: 'empty' }, 'There is nothing to plot.');
  const guides = spec.guides ?? [];
  const scattered = series.some((one) => one.style in SHAPES || one.style === 'stick');
  const levels = guides.map((guide) => guide.y).filter(known);
  const named = series.filter(
    (one, i) => one.name && series.findIndex((other) => other.name === one.name) === i,
  );
  return framed({
    ...spec,
    ...readers(readingsOf({ ...spec, series })),
    xRange: rangeOf(
      series.flatMap((one) => one.x),
      scattered ? 0.06 : 0,
    ),
    yRange:
      levels.length === 0
        ? undefined
        : rangeOf([...levels, ...series.flatMap((one) => one.y).filter(known)], 0.12),
    legend: named.length > 1 && named.map(legendEntry),
    rows: rowsOf(series),
    options: () => ({
      labels: ['x', ...series.map((_, i) => `s${i}`)],
      series: Object.fromEntries(series.map((one, i) => [`s${i}`, seriesOptions(one)])),
      connectSeparatedPoints: series.some((one) => one.x !== series[0].x),
      includeZero: spec.fromZero ?? false,
      fillAlpha: 0.2,
      axes: { x: spec.xAxis, y: { drawGrid: levels.length < 3 } },
      /** @param {CanvasRenderingContext2D} pen @param {unknown} _ @param {Dygraph} graph */
      underlayCallback(pen, _, graph) {
        spec.underlay?.(pen, graph);
        drawGuides(pen, graph, guides);
        drawLabels(pen, graph, spec.labels ?? []);
      },
      ...(spec.labels && { yRangePad: 30 }),
    }),
  });
}

/**
 * Points that are read out one by one.
 * @template Item
 * @param {Pick<Series, 'name' | 'colour' | 'style'>} look @param {Item[]} items
 * @param {(item: Item) => {x: Figure, y: Figure, text: string, link?: string}} place
 * @returns {Series}
 */
export function points(look, items, place) {
  const placed = items.map(place).filter(({ x, y }) => known(x) && known(y));
  return {
    ...look,
    x: placed.map((one) => Number(one.x)),
    y: placed.map((one) => one.y),
    texts: placed.map((one) => one.text),
    links: placed.map((one) => one.link),
  };
}
