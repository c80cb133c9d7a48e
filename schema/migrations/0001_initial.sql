-- docs/database.md explains these tables. Times are ISO 8601 text in UTC; hashes are SHA-256 in hex.

-- What came in ------------------------------------------------------------------------------------

-- Each version of a method file, as its bytes were.
CREATE TABLE methods (
  method_id INTEGER PRIMARY KEY,
  name      TEXT NOT NULL,
  version   INTEGER NOT NULL,
  sha256    TEXT NOT NULL UNIQUE,
  content   BLOB NOT NULL,
  added_at  TEXT NOT NULL,
  UNIQUE (name, version)
) STRICT;

CREATE TABLE sequences (
  sequence_id    INTEGER PRIMARY KEY,
  name           TEXT NOT NULL,
  instrument     TEXT NOT NULL,
  method         TEXT NOT NULL,
  method_id      INTEGER NOT NULL REFERENCES methods,
  source         TEXT NOT NULL,             -- its folder
  created_at     TEXT NOT NULL,
  updated_at     TEXT NOT NULL,             -- when its results last changed
  acquired_at    TEXT NOT NULL,             -- its first injection, or else created_at
  ended_at       TEXT,                      -- NULL while it is open
  closing        TEXT NOT NULL DEFAULT '',  -- 'quiet' or 'declared': runs still awaited are missing
  list_file_id   INTEGER REFERENCES files,  -- the sample list in force, if there is one
  planned_with   INTEGER REFERENCES methods,  -- the version that the list was read with
  notes          TEXT NOT NULL DEFAULT '',  -- what was ignored or assumed, a sentence a line
  problem        TEXT NOT NULL DEFAULT '',  -- why it cannot be processed as it stands
  -- Its results are up to date when settled = changes.
  changes        INTEGER NOT NULL DEFAULT 0,
  settled        INTEGER NOT NULL DEFAULT 0,
  change_actor   TEXT NOT NULL DEFAULT '',
  change_reason  TEXT NOT NULL DEFAULT '',
  calibration_id INTEGER REFERENCES calibrations,
  uncalibrated   TEXT NOT NULL DEFAULT '',  -- why it has no calibration
  set_choice     TEXT NOT NULL DEFAULT '',  -- overrides the method's calibration.sets
  sets_fixed     INTEGER NOT NULL DEFAULT 0,  -- 1: newer sets do not displace those in use
  alerted        TEXT NOT NULL DEFAULT '[]',  -- the causes already announced by an event
  -- Counts, kept with every change of the results.
  runs_listed    INTEGER NOT NULL DEFAULT 0,
  runs_pending   INTEGER NOT NULL DEFAULT 0,
  n_ok           INTEGER NOT NULL DEFAULT 0,
  n_review       INTEGER NOT NULL DEFAULT 0,
  n_rejected     INTEGER NOT NULL DEFAULT 0,
  n_pending      INTEGER NOT NULL DEFAULT 0,  -- rows whose run is awaited; in no other count
  UNIQUE (instrument, method, name)
) STRICT;
CREATE INDEX sequences_by_name ON sequences (name);
CREATE INDEX sequences_by_time ON sequences (instrument, method, acquired_at);
CREATE INDEX sequences_by_update ON sequences (updated_at);
CREATE INDEX sequences_stuck ON sequences (instrument) WHERE problem <> '';
CREATE INDEX sequences_unsettled ON sequences (instrument) WHERE settled < changes;
CREATE INDEX sequences_open ON sequences (instrument) WHERE ended_at IS NULL;
CREATE INDEX sequences_uncalibrated ON sequences (instrument, method) WHERE calibration_id IS NULL;

-- Original bytes, once each, compressed with zstd.
CREATE TABLE blobs (
  blob_id INTEGER PRIMARY KEY,
  sha256  TEXT NOT NULL UNIQUE,
  size    INTEGER NOT NULL,
  data    BLOB NOT NULL
) STRICT;

-- Each version of a run file, .D folder or sample list.
CREATE TABLE files (
  file_id     INTEGER PRIMARY KEY,
  sequence_id INTEGER NOT NULL REFERENCES sequences,
  name        TEXT NOT NULL,  -- as spelled in the list
  disk_path   TEXT NOT NULL,  -- where it was found, within the sequence's folder
  version     INTEGER NOT NULL,
  kind        TEXT NOT NULL CHECK (kind IN ('run', 'list')),
  sha256      TEXT NOT NULL,  -- of the file; of a folder, of its parts' paths and hashes
  size        INTEGER NOT NULL,
  received_at TEXT NOT NULL,
  refusal     TEXT NOT NULL,  -- why its bytes could not be taken in
  UNIQUE (sequence_id, name, version)
) STRICT;

CREATE TABLE file_parts (
  file_id INTEGER NOT NULL REFERENCES files,
  path    TEXT NOT NULL,  -- inside a folder; empty for a plain file
  blob_id INTEGER NOT NULL REFERENCES blobs,
  PRIMARY KEY (file_id, path)
) STRICT, WITHOUT ROWID;

-- What has been learned of a stored file.
CREATE TABLE file_notes (
  file_id        INTEGER PRIMARY KEY REFERENCES files,
  stamp          TEXT NOT NULL DEFAULT '',  -- sizes and times on disk, to spot a change unread
  read_with      INTEGER REFERENCES methods,  -- the columns below hold for this method
  problem        TEXT NOT NULL DEFAULT '',
  sample         TEXT NOT NULL DEFAULT '',
  sample_type    TEXT NOT NULL DEFAULT '',
  vial           TEXT NOT NULL DEFAULT '',
  acquired       TEXT,
  last_time_min  REAL,
  crashes_alone  INTEGER NOT NULL DEFAULT 0,  -- of the program, while at work on this file only
  crashes_shared INTEGER NOT NULL DEFAULT 0   -- and while at work on it among others
) STRICT;

-- The rows of the sample list. One that has been taken off the list stays, with listed = 0.
CREATE TABLE injections (
  injection_id INTEGER PRIMARY KEY,
  sequence_id  INTEGER NOT NULL REFERENCES sequences,
  file         TEXT NOT NULL,  -- as spelled in the list
  listed       INTEGER NOT NULL,
  position     INTEGER NOT NULL,  -- from 1
  sample       TEXT NOT NULL,
  role         TEXT NOT NULL,
  acquired     TEXT,  -- results take the run's own time and sample name where the list has none
  factor       REAL NOT NULL,
  parent       TEXT NOT NULL,
  known        TEXT NOT NULL,  -- JSON: concentrations by analyte
  file_id      INTEGER REFERENCES files,
  state        TEXT NOT NULL DEFAULT 'pending',  -- or measured, missing, unreadable or set_aside
  problem      TEXT NOT NULL DEFAULT '',
  UNIQUE (sequence_id, file)
) STRICT;

-- Calibration -------------------------------------------------------------------------------------

-- A set has the name, instrument and method of the sequence whose standards it holds.
CREATE TABLE calibration_sets (
  set_id      INTEGER PRIMARY KEY,
  sequence_id INTEGER NOT NULL REFERENCES sequences,
  version     INTEGER NOT NULL,
  standards   INTEGER NOT NULL,
  unit        TEXT NOT NULL,  -- of their levels
  acquired_at TEXT,  -- of its last standard
  created_at  TEXT NOT NULL,
  sha256      TEXT NOT NULL,
  UNIQUE (sequence_id, version)
) STRICT;

-- A set's runs, and what the list said of them then.
CREATE TABLE set_runs (
  set_id       INTEGER NOT NULL REFERENCES calibration_sets,
  position     INTEGER NOT NULL,
  injection_id INTEGER NOT NULL REFERENCES injections,
  file_id      INTEGER NOT NULL REFERENCES files,
  file         TEXT NOT NULL,
  sample       TEXT NOT NULL,
  role         TEXT NOT NULL,
  acquired     TEXT,
  factor       REAL NOT NULL,
  parent       TEXT NOT NULL,
  known        TEXT NOT NULL,
  excluded     TEXT NOT NULL,  -- JSON: the analytes for which a reviewer took it out
  PRIMARY KEY (set_id, position)
) STRICT, WITHOUT ROWID;

-- Retiring a set retires all its versions.
CREATE TABLE retired_sets (
  sequence_id INTEGER PRIMARY KEY REFERENCES sequences,
  retired_at  TEXT NOT NULL,
  actor       TEXT NOT NULL,
  reason      TEXT NOT NULL
) STRICT;

-- The curves that one method version draws through one or more sets.
CREATE TABLE calibrations (
  calibration_id INTEGER PRIMARY KEY,
  key            TEXT NOT NULL UNIQUE,  -- a hash of all that it depends on
  method_id      INTEGER NOT NULL REFERENCES methods,
  sets           TEXT NOT NULL,  -- such as 'day-1@1, day-2@3'
  created_at     TEXT NOT NULL,
  curves         TEXT NOT NULL   -- JSON, as in a report
) STRICT;

CREATE TABLE calibration_members (
  calibration_id INTEGER NOT NULL REFERENCES calibrations,
  set_id         INTEGER NOT NULL REFERENCES calibration_sets,
  PRIMARY KEY (calibration_id, set_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX calibration_members_by_set ON calibration_members (set_id);
CREATE INDEX sequences_by_calibration ON sequences (calibration_id);

-- Results -----------------------------------------------------------------------------------------

-- One run as one resolver saw it, alone or in one batch.
CREATE TABLE fits (
  fit_id  INTEGER PRIMARY KEY,
  key     TEXT NOT NULL UNIQUE,  -- a hash of all that it depends on
  file_id INTEGER NOT NULL REFERENCES files,
  gave_up INTEGER NOT NULL       -- 1: it ran out of time or memory, so another try may differ
) STRICT;
CREATE INDEX fits_given_up ON fits (file_id) WHERE gave_up;

CREATE TABLE peaks (
  peak_id   INTEGER PRIMARY KEY,
  fit_id    INTEGER NOT NULL REFERENCES fits,
  analyte   TEXT NOT NULL,
  outcome   TEXT NOT NULL,
  algorithm TEXT NOT NULL,
  reason    TEXT NOT NULL,  -- why that algorithm, or why there is no area
  figures   BLOB NOT NULL   -- see daemon/store/peak_codec.hpp
) STRICT;
CREATE INDEX peaks_by_fit ON peaks (fit_id);

-- Resolved profiles and spectra. Apart from the peaks, so that reading those stays quick.
CREATE TABLE evidence (
  peak_id INTEGER PRIMARY KEY REFERENCES peaks,
  data    BLOB NOT NULL
) STRICT;

CREATE TABLE reviews (
  review_id    INTEGER PRIMARY KEY,
  reviewed_at  TEXT NOT NULL,
  reviewer     TEXT NOT NULL,
  verdict      TEXT NOT NULL CHECK (verdict IN ('accepted', 'rejected', 'excluded', 'included')),
  reason       TEXT NOT NULL,
  result_id    INTEGER NOT NULL REFERENCES results,  -- the revision that the reviewer saw
  injection_id INTEGER NOT NULL REFERENCES injections,
  analyte      TEXT NOT NULL,
  file_id      INTEGER REFERENCES files
) STRICT;
CREATE INDEX reviews_by_injection ON reviews (injection_id, analyte);

-- Every revision of every result.
CREATE TABLE results (
  result_id              INTEGER PRIMARY KEY AUTOINCREMENT,
  injection_id           INTEGER NOT NULL REFERENCES injections,
  analyte                TEXT NOT NULL,
  revision               INTEGER NOT NULL,
  final                  INTEGER NOT NULL,
  status                 TEXT NOT NULL,
  review_id              INTEGER REFERENCES reviews,  -- the verdict that set the status
  created_at             TEXT NOT NULL,
  actor                  TEXT NOT NULL,
  reason                 TEXT NOT NULL,
  program_version        TEXT NOT NULL,
  peak_id                INTEGER REFERENCES peaks,
  digest                 INTEGER NOT NULL,  -- of the columns below, to tell when they change
  method_id              INTEGER NOT NULL REFERENCES methods,
  file_id                INTEGER REFERENCES files,
  calibration_id         INTEGER REFERENCES calibrations,
  sample                 TEXT NOT NULL,
  role                   TEXT NOT NULL,
  acquired               TEXT,
  factor                 REAL NOT NULL,
  unit                   TEXT NOT NULL,
  algorithm              TEXT NOT NULL,
  qualifier              TEXT NOT NULL,
  limit_definition       TEXT NOT NULL,
  qc_status              TEXT NOT NULL,  -- before any review
  cause                  TEXT NOT NULL,  -- the flag that decided qc_status; empty if that is ok
  flags                  TEXT NOT NULL,  -- JSON: names
  flag_details           TEXT NOT NULL,  -- JSON: name, severity, value, limit and advice of each
  concentration          REAL,
  standard_error         REAL,
  ci_low                 REAL,
  ci_high                REAL,
  critical_value         REAL,
  lod                    REAL,
  loq                    REAL,
  response               REAL,
  in_vial                REAL,
  sensitivity            REAL,
  selectivity            REAL,
  analytical_sensitivity REAL,
  expected               REAL,
  recovery_pct           REAL,
  internal_standard_pct  REAL,
  difference_pct         REAL,
  z_score                REAL,
  area                   REAL,
  retention_min          REAL,
  retention_shift_min    REAL,
  spectral_match         REAL,
  lack_of_fit_pct        REAL,
  signal_to_noise        REAL,
  UNIQUE (injection_id, analyte, revision)
) STRICT;

-- The newest revision of each result, with copies of the columns that searches start from.
CREATE TABLE current_results (
  result_id    INTEGER PRIMARY KEY REFERENCES results,
  sequence_id  INTEGER NOT NULL REFERENCES sequences,
  injection_id INTEGER NOT NULL REFERENCES injections,
  analyte      TEXT NOT NULL,
  role         TEXT NOT NULL,
  status       TEXT NOT NULL,
  cause        TEXT NOT NULL,
  queued       INTEGER NOT NULL,  -- 1: not ok, not awaited, and nobody has reviewed it
  UNIQUE (injection_id, analyte)
) STRICT;
CREATE INDEX current_by_sequence ON current_results (sequence_id, role, analyte, status, cause);
CREATE INDEX review_queue ON current_results (sequence_id, cause, analyte, status) WHERE queued;

CREATE VIEW lims_results AS
SELECT c.result_id, s.name AS sequence, i.file, r.sample, r.role, r.analyte, s.method, r.algorithm,
       r.concentration, r.ci_low, r.ci_high, r.unit, r.lod, r.loq, r.qualifier, r.status, r.flags,
       r.final, r.revision,
       s.instrument, i.position, r.acquired, r.factor, r.retention_min, r.recovery_pct,
       r.flag_details, k.sets AS calibration_sets, m.version AS method_version,
       v.verdict AS review, v.reviewer, v.reason AS review_reason,
       r.reason AS revision_reason, r.created_at, c.sequence_id, c.injection_id
FROM current_results c
JOIN results r ON r.result_id = c.result_id
JOIN injections i ON i.injection_id = c.injection_id
JOIN sequences s ON s.sequence_id = c.sequence_id
LEFT JOIN methods m ON m.method_id = r.method_id
LEFT JOIN calibrations k ON k.calibration_id = r.calibration_id
LEFT JOIN reviews v ON v.review_id = r.review_id;

-- Records and operation ---------------------------------------------------------------------------

-- Each entry's hash covers the entry before it, and the rows that the entry vouches for.
CREATE TABLE audit (
  entry_id    INTEGER PRIMARY KEY,
  at          TEXT NOT NULL,
  actor       TEXT NOT NULL,
  action      TEXT NOT NULL,
  subject     TEXT NOT NULL,
  reason      TEXT NOT NULL,
  covers      TEXT NOT NULL,  -- a table, or empty
  first_row   INTEGER NOT NULL,
  last_row    INTEGER NOT NULL,
  rows_sha256 TEXT NOT NULL,
  sha256      TEXT NOT NULL
) STRICT;

CREATE TABLE tokens (
  token_id   INTEGER PRIMARY KEY,
  name       TEXT NOT NULL,  -- the person or system
  role       TEXT NOT NULL,
  sha256     TEXT NOT NULL UNIQUE,
  created_at TEXT NOT NULL,
  revoked_at TEXT
) STRICT;

-- What the outbox, webhooks and commands are told. Written with the results that it speaks of.
CREATE TABLE events (
  event_id    INTEGER PRIMARY KEY AUTOINCREMENT,
  kind        TEXT NOT NULL,
  sequence_id INTEGER NOT NULL REFERENCES sequences,
  payload     TEXT NOT NULL  -- JSON
) STRICT;

-- The last event that each recipient has taken.
CREATE TABLE deliveries (
  recipient TEXT PRIMARY KEY,
  event_id  INTEGER NOT NULL
) STRICT;

-- What each folder of an inbox looked like when it was last taken in whole.
CREATE TABLE folders (
  instrument    TEXT NOT NULL,
  path          TEXT NOT NULL,
  fingerprint   TEXT NOT NULL,
  method_sha256 TEXT NOT NULL,
  PRIMARY KEY (instrument, path)
) STRICT, WITHOUT ROWID;

-- Crashes while a folder was being taken in. With no list, its runs are read before they are stored.
CREATE TABLE folder_crashes (
  state   TEXT PRIMARY KEY,  -- a hash of its path and fingerprint
  crashes INTEGER NOT NULL
) STRICT;

-- Records are only ever added to.
CREATE TRIGGER methods_no_update BEFORE UPDATE ON methods
  BEGIN SELECT RAISE(ABORT, 'methods is append-only'); END;
CREATE TRIGGER methods_no_delete BEFORE DELETE ON methods
  BEGIN SELECT RAISE(ABORT, 'methods is append-only'); END;
CREATE TRIGGER blobs_no_update BEFORE UPDATE ON blobs
  BEGIN SELECT RAISE(ABORT, 'blobs is append-only'); END;
CREATE TRIGGER blobs_no_delete BEFORE DELETE ON blobs
  BEGIN SELECT RAISE(ABORT, 'blobs is append-only'); END;
CREATE TRIGGER files_no_update BEFORE UPDATE ON files
  BEGIN SELECT RAISE(ABORT, 'files is append-only'); END;
CREATE TRIGGER files_no_delete BEFORE DELETE ON files
  BEGIN SELECT RAISE(ABORT, 'files is append-only'); END;
CREATE TRIGGER file_parts_no_update BEFORE UPDATE ON file_parts
  BEGIN SELECT RAISE(ABORT, 'file_parts is append-only'); END;
CREATE TRIGGER file_parts_no_delete BEFORE DELETE ON file_parts
  BEGIN SELECT RAISE(ABORT, 'file_parts is append-only'); END;
CREATE TRIGGER calibration_sets_no_update BEFORE UPDATE ON calibration_sets
  BEGIN SELECT RAISE(ABORT, 'calibration_sets is append-only'); END;
CREATE TRIGGER calibration_sets_no_delete BEFORE DELETE ON calibration_sets
  BEGIN SELECT RAISE(ABORT, 'calibration_sets is append-only'); END;
CREATE TRIGGER set_runs_no_update BEFORE UPDATE ON set_runs
  BEGIN SELECT RAISE(ABORT, 'set_runs is append-only'); END;
CREATE TRIGGER set_runs_no_delete BEFORE DELETE ON set_runs
  BEGIN SELECT RAISE(ABORT, 'set_runs is append-only'); END;
CREATE TRIGGER calibrations_no_update BEFORE UPDATE ON calibrations
  BEGIN SELECT RAISE(ABORT, 'calibrations is append-only'); END;
CREATE TRIGGER calibrations_no_delete BEFORE DELETE ON calibrations
  BEGIN SELECT RAISE(ABORT, 'calibrations is append-only'); END;
CREATE TRIGGER reviews_no_update BEFORE UPDATE ON reviews
  BEGIN SELECT RAISE(ABORT, 'reviews is append-only'); END;
CREATE TRIGGER reviews_no_delete BEFORE DELETE ON reviews
  BEGIN SELECT RAISE(ABORT, 'reviews is append-only'); END;
CREATE TRIGGER results_no_update BEFORE UPDATE ON results
  BEGIN SELECT RAISE(ABORT, 'results is append-only'); END;
CREATE TRIGGER results_no_delete BEFORE DELETE ON results
  BEGIN SELECT RAISE(ABORT, 'results is append-only'); END;
CREATE TRIGGER audit_no_update BEFORE UPDATE ON audit
  BEGIN SELECT RAISE(ABORT, 'audit is append-only'); END;
CREATE TRIGGER audit_no_delete BEFORE DELETE ON audit
  BEGIN SELECT RAISE(ABORT, 'audit is append-only'); END;
