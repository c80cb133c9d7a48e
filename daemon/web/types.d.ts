// What the daemon's routes give, as far as the dashboard reads it, and what a page is.

type Figure = number | null;
type Status = 'ok' | 'review' | 'rejected';

interface Page {
  element: HTMLElement;
  /** Fetches and shows. Called at first, and whenever the database has changed. */
  update(): Promise<void>;
  /** It shows more than the database, so it is updated at every poll. */
  live?: boolean;
}

interface Flag {
  name: string;
  severity: Status;
  value: Figure;
  limit: Figure;
  unit: string;
  advice: string;
}
interface Analyte {
  retention_min?: Figure;
  name: string;
  kind: string;
  internal_standard: string;
  specification?: Specification;
  /** The parts of a sum. */
  of?: string[];
}
interface Specification {
  min: Figure;
  max: Figure;
}
interface Assay {
  instrument: string;
  method: string;
}
interface Estimate {
  concentration: Figure;
  ci_low: Figure;
  ci_high: Figure;
}
interface Named {
  sample: string;
  file: string;
}
interface Trace {
  axis: number[];
  total: number[];
}
interface RunTrace extends Trace {
  detector: string;
  unit: string;
  title: string;
  timed: boolean;
  /** Null for all channels in one trace. */
  channel: Figure;
  excitation_nm: Figure;
  channels: number[];
  excitations: number[];
}
interface Spectrum {
  x: number[];
  y: Figure[];
}

interface SequenceRow extends Assay {
  sequence_id: number;
  name: string;
  acquired_at: string;
  ended_at: string | null;
  problem: string;
  runs_listed: number;
  runs_pending: number;
  n_ok: number;
  n_review: number;
  n_rejected: number;
  n_pending: number;
}

interface Instrument {
  name: string;
  inbox: string;
  stage: string;
  working_on: string;
  done: number;
  total: number;
  incomplete: string[];
  last_run: string;
  without_method: number;
  sequence: (SequenceRow & { latest_run: (Named & { file_id: number }) | null }) | null;
  live: (Trace & Named & { sequence: string; scans: number })[];
}
interface QueueItem {
  cause: string;
  results: number;
  injections: number;
  rejected: number;
  first: Named & { result_id: number; analyte: string; cause: string; flag_details: Flag[] };
}
interface Overview {
  instruments: Instrument[];
  troubles: { subject: string; message: string; since: string; grave: boolean }[];
  stuck: SequenceRow[];
  queue: { results: number; more: boolean; sequences: (SequenceRow & { items: QueueItem[] })[] };
  recent: SequenceRow[];
  repeats: { sequence_id: number; name: string; vials: number }[];
}

interface Injection extends Named {
  injection_id: number;
  position: number;
  role: string;
  factor: number;
  state: string;
  problem: string;
  vial: string | null;
  extra: Record<string, string> | null;
  superseded: number;
}
interface Cell extends Estimate {
  result_id: number;
  injection_id: number;
  analyte: string;
  status: Status;
  cause: string;
  /** The review queue's item that it belongs to. Empty unless it awaits review. */
  item: string;
  reviewed: number;
  reported: string | null;
  unit: string;
  lod: Figure;
  loq: Figure;
  qualifier: string;
  flags: string[];
  recovery_pct: Figure;
  internal_standard_pct: Figure;
  retention_shift_min: Figure;
}
interface Sequence extends SequenceRow {
  notes: string;
  uncalibrated: string;
  calibration_id: Figure;
  calibration_sets: string | null;
  settled: number;
  repeats: number;
  /** The method has too many analytes for a column each. */
  folded: boolean;
  unit: string;
  /** Of the samples. Standards and controls are in `unit`. */
  result_unit: string;
  analytes: Analyte[];
  injections: Injection[];
  results: Cell[];
}

interface CurvePoint {
  set: string;
  file: string;
  sample?: string;
  result_id?: number;
  level: number;
  response: Figure;
  use: string;
  note: string;
  back_calculated: Figure;
  error_pct: Figure;
}
interface Curve {
  analyte: string;
  usable: boolean;
  choice: string;
  levels: number;
  lowest: Figure;
  highest: Figure;
  native_level: number;
  flags: Flag[];
  points: CurvePoint[];
  limits: { lod: Figure; loq: Figure } | null;
  curve: {
    model: string;
    weighting: string;
    slope: number;
    intercept: number;
    quadratic: number;
    r_squared: Figure;
    rse_pct: Figure;
  } | null;
}
interface CalibrationSet {
  sequence_id: number;
  name: string;
  calibration_id: Figure;
  version: number;
  standards: number;
  acquired_at: string;
  dated: number;
  retired: string | null;
  sensitivity: Figure;
}
interface AssayPage extends Assay {
  assays: Assay[];
  /** The analytes whose controls have failed lately. */
  failed?: string[];
  unit: string;
  analytes: Analyte[];
  analyte: string;
}
interface CalibrationPage extends AssayPage {
  max_age_days: Figure;
  tolerance_pct: number;
  successor: number;
  curve: Curve | null;
  sets: CalibrationSet[];
  calibration: { calibration_id: number; sets: string; acquired_at: string | null } | null;
}

interface ControlPoint extends Named {
  result_id: number;
  sequence_id: number;
  sequence: string;
  acquired: string | null;
  started: string;
  value: number;
  outside: boolean;
  rule: string;
}
interface ControlChart {
  kind: string;
  analyte: string;
  level?: number;
  low: Figure;
  high: Figure;
  mean: Figure;
  sd: Figure;
  baseline_points: number;
  points: ControlPoint[];
}

interface Component {
  analyte?: string;
  profile: Figure[];
  spectrum: Figure[];
}
interface Evidence {
  axis: number[];
  channels: number[];
  excitation_nm: number[];
  measured: Figure[];
  background: Figure[];
  residual: Figure[];
  analyte: Component;
  reference: Figure[];
  others: Component[];
}
interface Revision extends Estimate {
  result_id: number;
  revision: number;
  created_at: string;
  actor: string;
  reason: string;
  status: Status;
  cause: string;
  algorithm: string;
  final: number;
}
/** The other injection of a repeat. */
interface Counterpart {
  result_id: number;
  sequence: string;
  file: string;
}
interface Result extends Revision, Named, Assay {
  digest: number;
  injection_id: number;
  settled: number;
  timed: boolean;
  correction: Correction | null;
  peak_id: Figure;
  newest_id: number;
  next_to_review: number;
  sequence_id: number;
  sequence: string;
  position: number;
  analyte: string;
  role: string;
  parent: string;
  acquired: string | null;
  factor: number;
  unit: string;
  qualifier: string;
  detector: string;
  flag_details: Flag[];
  lod: Figure;
  loq: Figure;
  response: Figure;
  in_vial: Figure;
  expected: Figure;
  recovery_pct: Figure;
  internal_standard_pct: Figure;
  difference_pct: Figure;
  retention_min: Figure;
  retention_shift_min: Figure;
  spectral_match: Figure;
  selectivity: Figure;
  lack_of_fit_pct: Figure;
  signal_to_noise: Figure;
  kind: string | null;
  reported: string | null;
  vial_unit: string;
  area: Figure;
  plates: Figure;
  tailing: Figure;
  resolution: Figure;
  vial: string | null;
  extra: Record<string, string> | null;
  measures: Record<string, string | undefined>;
  superseded: number;
  repeat: Counterpart | null;
  original: Counterpart | null;
  file_id: Figure;
  file_sha256: string | null;
  file_version: Figure;
  received_at: string | null;
  method_version: number;
  method_sha256: string;
  program_version: string;
  calibration_id: Figure;
  calibration_sets: string | null;
  curve: Curve | null;
  excluded: boolean;
  verdict: string | null;
  reviewer: string;
  review_reason: string;
  reviewed_at: string;
  peak: {
    outcome: string;
    reason: string;
    reading: string;
    other_reading: string | null;
    interferents: number;
    evidence: Evidence | null;
  } | null;
  analytes: Analyte[];
  revisions: Revision[];
  siblings: { result_id: number; analyte: string; status: Status; cause: string }[];
}

/** Cells run along y first. */
interface RunMap {
  kind: 'time' | 'eem' | 'none';
  unit: string;
  time_min: Figure;
  x: number[];
  y: number[];
  cells: Figure[];
}
interface Correction {
  what: string;
  actor: string;
  channel: Figure;
  excitation_nm: Figure;
  from_min: Figure;
  to_min: Figure;
  baseline: string;
}
interface TriedResult extends Estimate {
  reported: string;
  unit: string;
  status: Status;
  flag_details: Flag[];
}
interface CorrectionTrial {
  before: TriedResult;
  after: TriedResult;
  others_changed: number;
  changes_curve: boolean;
}
interface IonRatios {
  quantifier: number;
  limit_pct: number;
  qualifiers: {
    ion: number;
    expected_pct: Figure;
    found_pct: Figure;
    deviation_pct: Figure;
    resolved: boolean;
  }[];
}
/** The chromatogram of one result. */
interface PeakTrace extends RunTrace {
  from_min: Figure;
  to_min: Figure;
  other_peaks: { apex_min: number; height: number; resolved: boolean }[];
  ions: IonRatios | null;
}

interface TablePeak {
  /** Empty for an unknown peak. */
  analyte: string;
  apex_min: Figure;
  width_min: Figure;
  height: Figure;
  area: Figure;
  from_min: Figure;
  to_min: Figure;
  /** Null unless it was resolved. */
  spectrum: Spectrum | null;
}
interface Chromatogram extends RunTrace {
  peaks: TablePeak[];
}
interface ListedRun extends Named {
  injection_id: number;
  sequence_id: number;
  sequence: string;
  position: number;
  role: string;
  file_id: Figure;
  state: string;
}
interface InjectionResult extends Estimate {
  result_id: number;
  analyte: string;
  kind: string;
  status: Status;
  cause: string;
  unit: string;
  qualifier: string;
  flags: string[];
  reported: string | null;
}
interface InjectionPage
  extends ListedRun, Assay, Pick<Result, 'measures' | 'vial' | 'factor' | 'extra'> {
  acquired: string | null;
  sequence_acquired: string;
  problem: string;
  superseded: number;
  repeat_owed: number;
  results: InjectionResult[];
  others: ListedRun[];
}

interface Repeat extends Named {
  injection_id: number;
  group: number;
  position: number;
  role: string;
  vial: string;
  factor: number;
  dilution: number;
  causes: { flag: string; reason: string; analytes: string[]; result_id: number }[];
}
interface RepeatSequence extends Pick<
  SequenceRow,
  'sequence_id' | 'name' | 'instrument' | 'method' | 'ended_at'
> {
  repeats: Repeat[];
}

/** The part of dygraphs that is used. */
declare class Dygraph {
  static PLUGINS: unknown[];
  static Plugins: Record<string, unknown>;
  static defaultInteractionModel: Record<string, unknown>;
  constructor(element: HTMLElement, rows: Figure[][], options: object);
  destroy(): void;
  resize(): void;
  resetZoom(): void;
  isZoomed(): boolean;
  updateOptions(options: object): void;
  setSelection(row: number): void;
  clearSelection(): void;
  getArea(): { x: number; y: number; w: number; h: number };
  xAxisRange(): [number, number];
  yAxisRange(): [number, number];
  toDomXCoord(x: number): number;
  toDomYCoord(y: number): number;
  toDataXCoord(x: number): number;
  toDataYCoord(y: number): number;
}
