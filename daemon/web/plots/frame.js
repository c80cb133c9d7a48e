// What every plot has: axis titles, a read-out, zoom by mouse, button and key, and a life cycle.
// dygraphs writes its own legend and titles as HTML, so those are made here instead.

import { h } from '../lib/dom.js';
import { plain } from '../lib/format.js';

/** @typedef {[number, number]} Range2 */
/** @typedef {import('../lib/dom.js').Content} Content */

/**
 * @typedef {object} Drawing
 * @property {string} key Names the plot for a screen reader, and keeps its zoom through updates.
 * @property {string} xTitle
 * @property {string} yTitle
 * @property {Range2} xRange
 * @property {Range2} [xView] What is in view at first. By default all.
 * @property {(area: HTMLElement) => (graph: Dygraph) => void} [attach] Adds elements over the plot, and returns what places them.
 * @property {Range2} [yRange] By default it follows what is in view.
 * @property {string} [size] A class: "short" or "tall".
 * @property {Content} legend
 * @property {Figure[][]} rows
 * @property {() => Record<string, any>} options For dygraphs. Asked again when the theme changes.
 * @property {(graph: Dygraph, x: number, y: number) => Reading | undefined} pointAt In pixels.
 * @property {(graph: Dygraph, dx: number, dy: number) => Reading | undefined} step By arrow key.
 */
/** @typedef {{text: string, x: number, y?: number, open?: () => void}} Reading */

/** @type {Map<string, {x: Range2, y?: Range2}>} */
const zooms = new Map();
/** @type {Map<Element, {draw: () => void, end: () => void}>} */
const plots = new Map();
const CLICK_SLACK_PX = 4;

// An element has a size only while it is on the page, so this starts and ends each plot too.
const sizes = new ResizeObserver((entries) =>
  requestAnimationFrame(() => {
    for (const { target } of entries) if (target.isConnected) plots.get(target)?.draw();
    for (const [element, plot] of plots) if (!element.isConnected) plot.end();
  }),
);

export const forgetZooms = () => zooms.clear();
export const redrawPlots = () => plots.forEach((plot) => plot.draw());

/** @param {string} name Of a variable in base.css. */
export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** Millions as 2.5 M, so that an axis of counts can be read. @param {number} value */
const tick = (value) =>
  Math.abs(value) < 1e6 ? plain(value, 7) : `${plain(value / 1e6, 7)}\u00a0M`;

/** @param {Drawing} drawing @param {(graph: Dygraph) => void} onZoom */
function graphOptions(drawing, onZoom) {
  const own = drawing.options();
  const zoom = zooms.get(drawing.key);
  const axis = { axisLabelFormatter: tick };
  // Without the touch handlers, a finger scrolls the page and a tap reads a value.
  const { mousedown, willDestroyContextMyself } = Dygraph.defaultInteractionModel;
  return {
    interactionModel: { mousedown, willDestroyContextMyself },
    axisLineColor: colour('axis'),
    gridLineColor: colour('grid'),
    gridLineWidth: 1,
    axisLabelFontSize: 11,
    highlightCircleSize: 0,
    rightGap: 12,
    yRangePad: drawing.yRange ? 0 : 10,
    dateWindow: zoom?.x ?? drawing.xRange,
    valueRange: zoom?.y ?? drawing.yRange,
    zoomCallback() {
      onZoom(/** @type {any} */ (this));
    },
    ...own,
    axes: {
      x: { ...axis, pixelsPerLabel: 55, drawGrid: false, ...own.axes?.x },
      y: { ...axis, pixelsPerLabel: 28, axisLabelWidth: 58, ...own.axes?.y },
    },
  };
}

class Frame {
  /** @type {Dygraph | undefined} */
  graph;
  /** @type {Reading | undefined} */
  reading;
  pressedAt = [0, 0];

  /** @param {Drawing} drawing */
  constructor(drawing) {
    this.drawing = drawing;
    this.canvas = h('div', { class: 'graph' });
    this.cursor = h('div', { class: 'cursor', hidden: true });
    this.readout = h('output', { class: 'readout' });
    this.area = h(
      'div',
      {
        'class': `area ${drawing.size ?? ''}`,
        'tabindex': 0,
        'role': 'application',
        'data-key': drawing.key,
        'aria-label': `${drawing.key}. Arrow keys read values; plus, minus and zero zoom.`,
      },
      this.canvas,
      this.cursor,
      this.readout,
    );
    this.place = drawing.attach?.(this.area);
    if (drawing.xView && !zooms.has(drawing.key)) zooms.set(drawing.key, { x: drawing.xView });
    this.listen();
    plots.set(this.canvas, { draw: () => this.draw(), end: () => this.end() });
    sizes.observe(this.canvas);
  }

  listen() {
    const { area } = this;
    area.addEventListener('mousemove', (event) => this.point(event));
    area.addEventListener('mouseleave', () => this.read(undefined));
    area.addEventListener('blur', () => this.read(undefined));
    area.addEventListener('dblclick', () => this.zoom(0));
    area.addEventListener('keydown', (event) => this.press(event));
    area.addEventListener(
      'mousedown',
      (event) => {
        this.pressedAt = [event.x, event.y];
      },
      true,
    );
    area.addEventListener('mouseup', (event) => {
      const moved = Math.hypot(event.x - this.pressedAt[0], event.y - this.pressedAt[1]);
      // Later, so that dygraphs has finished with the click before the page goes.
      const open = this.reading?.open;
      if (open && event.button === 0 && moved < CLICK_SLACK_PX) setTimeout(open);
    });
  }

  draw() {
    if (this.canvas.clientWidth === 0) return;
    this.graph?.destroy();
    Dygraph.PLUGINS = [Dygraph.Plugins.Axes, Dygraph.Plugins.Grid];
    const holder = h('div');
    this.canvas.replaceChildren(holder);
    this.graph = new Dygraph(holder, this.drawing.rows, {
      ...graphOptions(this.drawing, (graph) => this.keepZoom(graph)),
      drawCallback: (/** @type {Dygraph} */ graph) => this.place?.(graph),
      width: this.canvas.clientWidth,
      height: this.canvas.clientHeight,
    });
  }

  end() {
    this.graph?.destroy();
    this.graph = undefined;
    sizes.unobserve(this.canvas);
    plots.delete(this.canvas);
  }

  /** @param {Dygraph} graph */
  keepZoom(graph) {
    const { key, xRange } = this.drawing;
    const x = graph.xAxisRange();
    const vertical = `${x}` === `${zooms.get(key)?.x ?? xRange}`;
    zooms.set(key, { x, y: vertical ? graph.yAxisRange() : zooms.get(key)?.y });
    this.read(undefined);
  }

  /** About the value being read, or else the middle. @param {number} factor 0 shows all. */
  zoom(factor) {
    if (!this.graph) return;
    const {
      key,
      xRange: [least, most],
    } = this.drawing;
    const [low, high] = this.graph.xAxisRange();
    const span = Math.max((high - low) * factor, (most - least) / 4096);
    const middle = this.reading?.x ?? (low + high) / 2;
    const start = Math.min(Math.max(middle - span / 2, least), most - span);
    if (factor === 0 || span >= most - least) zooms.delete(key);
    else zooms.set(key, { x: [start, start + span] });
    this.draw();
    this.read(this.reading);
  }

  /** @param {MouseEvent} event */
  point(event) {
    const box = this.canvas.getBoundingClientRect();
    if (!this.graph || event.buttons !== 0) return;
    this.read(this.drawing.pointAt(this.graph, event.x - box.left, event.y - box.top));
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || !this.graph) return;
    const stride = event.shiftKey ? 10 : 1;
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[
      event.key
    ];
    const factor = { '+': 0.5, '=': 0.5, '-': 2, '0': 0 }[event.key];
    if (move) this.read(this.drawing.step(this.graph, move[0] * stride, move[1] * stride));
    else if (factor !== undefined) this.zoom(factor);
    else if (event.key === 'Enter') this.reading?.open?.();
    else return;
    event.preventDefault();
  }

  /** @param {Reading | undefined} reading */
  read(reading) {
    this.reading = reading;
    this.readout.textContent = reading?.text ?? '';
    this.cursor.hidden = !reading;
    this.area.classList.toggle('opens', reading?.open !== undefined);
    if (!reading || !this.graph) return;
    const x = this.graph.toDomXCoord(reading.x);
    this.readout.classList.toggle('left', x > this.canvas.clientWidth / 2);
    this.cursor.classList.toggle('ring', reading.y !== undefined);
    this.cursor.style.left = `${x}px`;
    this.cursor.style.top = `${reading.y === undefined ? 0 : this.graph.toDomYCoord(reading.y)}px`;
  }
}

/** @param {Drawing} drawing */
export function framed(drawing) {
  const frame = new Frame(drawing);
  /** @param {string} text @param {string} label @param {number} factor */
  const zoom = (text, label, factor) =>
    h(
      'button',
      {
        'type': 'button',
        'tabindex': -1,
        'aria-label': label,
        'title': label,
        'onclick': () => frame.zoom(factor),
      },
      text,
    );
  return h(
    'figure',
    { class: 'plot' },
    h(
      'figcaption',
      {},
      h('div', { class: 'legend' }, drawing.legend),
      h(
        'div',
        { class: 'zoom' },
        zoom('+', 'Zoom in, or drag across the plot', 0.5),
        zoom('−', 'Zoom out', 2),
        zoom('All', 'Show all', 0),
      ),
    ),
    h('div', { class: 'y-title' }, drawing.yTitle),
    frame.area,
    h('div', { class: 'x-title' }, drawing.xTitle),
  );
}

/** The index of the value nearest `x`. @param {number[]} axis Rising. @param {number} x */
export function nearest(axis, x) {
  let [low, high] = [0, axis.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (axis[middle] > x) high = middle;
    else low = middle;
  }
  return x - axis[low] <= axis[high] - x ? low : high;
}
