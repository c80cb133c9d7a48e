// Lines and names that are painted under a plot's series.

import { colour } from './frame.js';

/** @typedef {import('./plot.js').Guide} Guide */
/** @typedef {{x: number, y: number, text: string, colour?: string}} Label */

/** A label that would cover another moves down its line, or is left out. @param {CanvasRenderingContext2D} pen @param {Dygraph} graph @param {Guide[]} guides */
export function drawGuides(pen, graph, guides) {
  const { x: left, y: top, w: width, h: height } = graph.getArea();
  /** @type {{text: string, ink: string, upright: boolean, x: number, y: number, size: number}[]} */
  const labels = [];
  pen.save();
  pen.font = `11px ${colour('font')}`;
  for (const { x, y = 0, label: text = '', colour: name = 'muted', dash = [] } of guides) {
    const upright = x !== undefined;
    const at = Math.round(upright ? graph.toDomXCoord(x) : graph.toDomYCoord(y)) + 0.5;
    const ink = colour(name);
    pen.strokeStyle = ink;
    pen.setLineDash(dash);
    pen.stroke(new Path2D(upright ? `M${at} ${top}v${height}` : `M${left} ${at}h${width}`));
    const size = pen.measureText(text).width;
    const place = upright ? { x: at + 4, y: top + 12 } : { x: left + width - size - 2, y: at + 4 };
    const covers = () =>
      labels.some(
        (other) =>
          Math.abs(other.y - place.y) < 11 &&
          place.x < other.x + other.size + 4 &&
          other.x < place.x + size + 4,
      );
    while (upright && text && covers()) place.y += 12;
    if (text && !covers()) labels.push({ text, ink, upright, size, ...place });
  }
  for (const { text, ink, upright, x, y, size } of labels) {
    if (!upright) pen.clearRect(x - 4, y - 10, size + 7, 12);
    pen.fillStyle = ink;
    pen.fillText(text, x, y);
  }
  pen.restore();
}

/**
 * Each stands over its point. One that would cover an earlier
 * one moves up a line or two, or is left out until the plot is zoomed.
 * @param {CanvasRenderingContext2D} pen @param {Dygraph} graph @param {Label[]} labels
 */
export function drawLabels(pen, graph, labels) {
  const area = graph.getArea();
  /** @type {{x: number, y: number, size: number}[]} */
  const placed = [];
  pen.save();
  pen.font = `11px ${colour('font')}`;
  for (const label of labels) {
    const size = pen.measureText(label.text).width;
    const middle = graph.toDomXCoord(label.x);
    if (middle < area.x || middle > area.x + area.w) continue;
    const x = Math.max(area.x + 2, Math.min(middle - size / 2, area.x + area.w - size));
    const top = Math.max(area.y + 10, graph.toDomYCoord(label.y) - 5);
    const y = [top, top - 12, top - 24].find(
      (line) =>
        line >= area.y + 9 &&
        !placed.some(
          (one) => Math.abs(one.y - line) < 11 && x < one.x + one.size + 3 && one.x < x + size + 3,
        ),
    );
    if (y === undefined) continue;
    placed.push({ x, y, size });
    pen.fillStyle = colour(label.colour ?? 'muted');
    pen.fillText(label.text, x, y);
  }
  pen.restore();
}
