// What the set-up's routes take and give.

/** The keys that the page edits. Any others are kept as they are. */
interface MethodAnalyte {
  name: string;
  retention_min?: number;
  kind?: string;
  internal_standard?: string;
}
interface MethodFile {
  name: string;
  detector: string;
  unit?: string;
  analytes: MethodAnalyte[];
}

interface SetupOffers {
  laboratory: string;
  instruments: {
    name: string;
    waiting: string[];
    configured: string[];
    applied: { name: string; version: number; pattern: string; actor: string }[];
  }[];
  methods: { method_id: number; name: string; version: number }[];
  sequences: { sequence_id: number; name: string; method: string }[];
}
interface Draft {
  draft_id: number;
  name: string;
  instrument: string;
  stored?: SetupOffers['sequences'][0];
  inInbox?: boolean;
}
interface DraftRow extends Named {
  /** Empty for a run that is left out. */
  role: string;
  factor: Figure;
  parent: string;
  known: Record<string, number>;
  level: Figure;
  series: string;
}
interface DraftList {
  rows: DraftRow[];
  list_file: string;
  analytes: string[];
  unit: string;
  notes: string[];
}
interface SurveyedPeak {
  analyte: MethodAnalyte;
  file: string;
  apex_min: number;
  width_min: number;
  height: number;
  strongest_channel: number;
  spectrum: Spectrum;
  series: string[];
  in_blank: boolean;
  steady: boolean;
  main: boolean;
}
interface Survey {
  detector: string;
  timed: boolean;
  peaks: SurveyedPeak[];
  traces: (RunTrace & { file: string })[];
  notes: string[];
}
interface TrialResult extends Named {
  position: number;
  role: string;
  analyte: string;
  reported: string;
  concentration: Figure;
  status: Status;
  recovery_pct: Figure;
  retention_min: Figure;
  flag_details: Flag[];
}
interface Trial {
  method: MethodFile;
  list: string;
  notes: string[];
  curves: Curve[];
  results: TrialResult[];
  stored: { file: string; analyte: string; reported: string | null; status: Status }[];
}
