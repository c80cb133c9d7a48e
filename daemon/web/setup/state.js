// What a person has said so far about a draft's runs, analytes and levels.

import { known } from '../lib/format.js';

/** An analyte, or a peak that has no name yet. */
export class Entry {
  /** Levels that were typed, by file. @type {Map<string, Figure>} */
  typed = new Map();

  /** @param {MethodAnalyte} analyte @param {SurveyedPeak} [peak] @param {boolean} picked Its time is that of `peak`. */
  constructor(analyte, peak, picked = false) {
    this.analyte = analyte;
    this.peak = peak;
    this.picked = picked;
    /** The list's column for it, which outlasts a change of its name. */
    this.column = analyte.name;
  }

  get name() {
    return this.analyte.name.trim();
  }
}

/** @param {DraftRow} row */
export const hasLevels = (row) =>
  ['standard', 'check', 'suitability', 'addition', 'spike'].includes(row.role);

/** @param {string} one @param {string} other */
const sameName = (one, other) => one.trim().toLowerCase() === other.trim().toLowerCase();

export class SetupState {
  /** Its analytes are in `entries`. @type {MethodFile} */
  settings;
  /** @type {Entry[]} */
  entries = [];
  /** @type {Survey | undefined} */
  survey;
  /** Called after every edit, since a trial no longer speaks for the edited state. */
  onEdit = () => {};

  /** @param {Draft} draft @param {DraftList} list @param {{id: number, method: MethodFile}} [opened] */
  constructor(draft, list, opened) {
    this.draft = draft;
    this.list = list;
    this.methodId = opened?.id;
    this.settings = opened?.method ?? {
      name: draft.name,
      detector: '',
      unit: list.unit,
      analytes: [],
    };
    this.entries = this.settings.analytes.map((analyte) => new Entry(analyte));
  }

  get named() {
    return this.entries.filter((entry) => entry.name);
  }

  get usedRows() {
    return this.list.rows.filter((row) => row.role !== '');
  }

  /** @returns {MethodFile} */
  get method() {
    const { unit, ...rest } = this.settings;
    const analytes = this.named.map((entry) => ({ ...entry.analyte, name: entry.name }));
    return unit ? { ...this.settings, analytes } : { ...rest, analytes };
  }

  /** Analytes keep their peaks and levels by name. @param {MethodFile} method */
  set method(method) {
    const kept = method.analytes.map((analyte) =>
      Object.assign(
        this.entries.find((entry) => entry.name === analyte.name) ?? new Entry(analyte),
        { analyte },
      ),
    );
    this.settings = method;
    const { named } = this;
    const same = kept.length === named.length && kept.every((entry, i) => entry === named[i]);
    if (!same) this.entries = [...kept, ...this.entries.filter((entry) => !entry.name)];
  }

  /** What was typed, or else what the list has, or else the run's one level. @param {DraftRow} row @param {Entry} entry @returns {Figure} */
  levelOf(row, entry) {
    if (entry.typed.has(row.file)) return entry.typed.get(row.file) ?? null;
    const column = Object.keys(row.known).find((name) =>
      sameName(name, entry.column || entry.name),
    );
    if (column !== undefined) return row.known[column];
    if (!hasLevels(row) || !known(row.level) || (entry.analyte.kind ?? 'target') !== 'target')
      return null;
    if (row.role !== 'standard') return row.level;
    const shown = this.peaksOf(entry).map(
      ({ series }) => series.length === 0 || series.includes(row.series),
    );
    if (shown.every(Boolean)) return row.level;
    // Where it could be the peak of either series, the person has to say.
    return shown.some(Boolean) ? null : 0;
  }

  /** The peak that was picked, or else those at the analyte's time. @param {Entry} entry */
  peaksOf({ picked, peak, analyte }) {
    if (picked && peak) return [peak];
    /** @param {number} widths */
    const within = (widths) =>
      (this.survey?.peaks ?? []).filter(
        (one) => Math.abs(one.apex_min - (analyte.retention_min ?? NaN)) < widths * one.width_min,
      );
    return [0.25, 0.5, 1].map(within).find((peaks) => peaks.length > 0) ?? [];
  }

  /** For the daemon's trial, and for saving. */
  get request() {
    const rows = this.usedRows.map((row) => ({
      ...row,
      known: Object.fromEntries(this.named.map((entry) => [entry.name, this.levelOf(row, entry)])),
    }));
    return { method_id: this.methodId, method: this.method, rows };
  }

  get picks() {
    return this.named.flatMap(({ name, peak, picked }) =>
      picked && peak
        ? { analyte: name, file: peak.file, apex_min: peak.apex_min, width_min: peak.width_min }
        : [],
    );
  }

  /** Each named analyte is shown with the peak at its time. The other peaks are offered. @param {Survey} survey */
  takeSurvey(survey) {
    this.survey = survey;
    this.settings.detector = survey.detector;
    const { named } = this;
    for (const entry of named) {
      const time = entry.analyte.retention_min ?? NaN;
      /** @param {SurveyedPeak} peak */
      const rank = (peak) =>
        (sameName(peak.analyte.name, entry.name) || peak.file === entry.peak?.file ? 0 : 1) +
        Math.abs(peak.apex_min - time) / peak.width_min;
      entry.peak = survey.peaks
        .filter((peak) => Math.abs(peak.apex_min - time) < peak.width_min)
        .sort((a, b) => rank(a) - rank(b))[0];
    }
    const offered = survey.peaks
      .filter((peak) => !named.some((entry) => entry.peak === peak))
      .map((peak) => {
        const taken =
          this.methodId !== undefined ||
          named.some((entry) => sameName(entry.name, peak.analyte.name));
        return new Entry({ ...peak.analyte, name: taken ? '' : peak.analyte.name }, peak, true);
      });
    const untimed =
      survey.timed || named.length > 0
        ? []
        : [...this.list.analytes, ''].map((name) => new Entry({ name }));
    this.entries = [...named, ...offered, ...untimed];
    if (this.methodId === undefined)
      this.entries.sort((a, b) => (a.analyte.retention_min ?? 0) - (b.analyte.retention_min ?? 0));
  }

  /** The others keep it as their internal standard. @param {Entry} entry @param {string} name */
  rename(entry, name) {
    for (const { analyte } of this.entries)
      if (entry.name && analyte.internal_standard === entry.name)
        setOrDrop(analyte, 'internal_standard', name.trim());
    entry.analyte.name = name;
  }
}

/** A method file leaves out what has its default. @param {Record<string, any>} object @param {string} key @param {unknown} value */
export function setOrDrop(object, key, value) {
  if (value === '' || value === null) delete object[key];
  else object[key] = value;
}
