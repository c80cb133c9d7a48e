// A chromatogram with a peak's limits and baseline, which can be dragged.

import { h } from '../lib/dom.js';
import { fixed, known } from '../lib/format.js';
import { chromatogram } from './chromatogram.js';
import { colour, nearest } from './frame.js';

/** @typedef {{from_min: number, to_min: number, baseline: string}} Limits */

/** The view starts this many times the limits' distance to each side of them. */
const MARGIN = 1.5;

/** @param {CanvasRenderingContext2D} pen @param {Dygraph} graph @param {Trace} trace @param {Limits} limits */
function shadeArea(pen, graph, { axis, total }, limits) {
  const [first, last] = [nearest(axis, limits.from_min), nearest(axis, limits.to_min)];
  let ends = [total[first], total[last]];
  if (last <= first || !ends.every(known)) return;
  if (limits.baseline === 'drop') ends = ends.map(() => Math.min(...ends));
  const area = graph.getArea();
  const outline = new Path2D();
  /** @param {number} i @param {number} y */
  const lineTo = (i, y) => outline.lineTo(graph.toDomXCoord(axis[i]), graph.toDomYCoord(y));
  lineTo(first, ends[0]);
  for (let i = first; i <= last; i++) if (known(total[i])) lineTo(i, total[i]);
  lineTo(last, ends[1]);
  outline.closePath();
  pen.save();
  pen.clip(new Path2D(`M${area.x} ${area.y}h${area.w}v${area.h}h${-area.w}z`));
  pen.fillStyle = pen.strokeStyle = colour('series-1');
  pen.stroke(outline);
  pen.globalAlpha = 0.22;
  pen.fill(outline);
  pen.restore();
}

/**
 * @param {HTMLElement} area @param {Trace} trace @param {Limits} limits @param {() => void} moved
 * @param {'from_min' | 'to_min'} end @param {() => Dygraph} graph
 */
function handle(area, { axis }, limits, moved, end, graph) {
  const element = h('div', {
    'class': 'handle',
    'role': 'slider',
    'tabindex': 0,
    'aria-label': end === 'from_min' ? 'Start of the peak' : 'End of the peak',
  });
  /** A limit cannot pass the other. @param {number} scan */
  function moveTo(scan) {
    const [least, most] =
      end === 'from_min'
        ? [0, nearest(axis, limits.to_min) - 2]
        : [nearest(axis, limits.from_min) + 2, axis.length - 1];
    limits[end] = axis[Math.max(0, least, Math.min(most, scan))] ?? limits[end];
    graph().updateOptions({});
    moved();
  }
  element.addEventListener('pointerdown', (event) => element.setPointerCapture(event.pointerId));
  element.addEventListener('pointermove', (event) => {
    if (!element.hasPointerCapture(event.pointerId)) return;
    const [low, high] = graph().xAxisRange();
    const time = graph().toDataXCoord(event.x - area.getBoundingClientRect().left);
    moveTo(nearest(axis, Math.max(low, Math.min(high, time))));
  });
  element.addEventListener('keydown', (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.stopPropagation();
    event.preventDefault();
    moveTo(nearest(axis, limits[end]) + step * (event.shiftKey ? 10 : 1));
  });
  area.append(element);
  return () => {
    const [low, high] = graph().xAxisRange();
    element.hidden = !(limits[end] >= low && limits[end] <= high);
    element.style.left = `${graph().toDomXCoord(limits[end])}px`;
    element.setAttribute('aria-valuenow', fixed(limits[end], 3));
  };
}

/** @param {Trace} trace @param {number} from @param {number} to @returns {[number, number] | undefined} */
export function viewAround({ axis }, from, to) {
  const room = MARGIN * (to - from);
  const [low, high] = [Math.max(axis[0], from - room), Math.min(axis[axis.length - 1], to + room)];
  return low < high ? [low, high] : undefined;
}

/**
 * With `moved`, the limits have handles. Dragging one changes `limits`.
 * @param {RunTrace} trace @param {Limits} limits @param {() => void} [moved]
 */
export function integrationPlot(trace, limits, moved) {
  return chromatogram('Integration', trace, {
    size: moved && 'tall',
    xView: viewAround(trace, limits.from_min, limits.to_min),
    underlay: (pen, graph) => shadeArea(pen, graph, trace, limits),
    attach:
      moved &&
      ((area) => {
        /** @type {Dygraph} */
        let current;
        const ends = /** @type {const} */ (['from_min', 'to_min']);
        const placers = ends.map((end) => handle(area, trace, limits, moved, end, () => current));
        return (graph) => {
          current = graph;
          placers.forEach((place) => place());
        };
      }),
  });
}
