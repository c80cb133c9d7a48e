-- Corrections by hand -----------------------------------------------------------------------------

-- The newest row for an injection and analyte is in force, unless its kind is 'undone'. The columns
-- from kind on are those of processing/model/correction.hpp.
CREATE TABLE corrections (
  correction_id           INTEGER PRIMARY KEY,
  corrected_at            TEXT NOT NULL,
  actor                   TEXT NOT NULL,
  reason                  TEXT NOT NULL,
  result_id               INTEGER NOT NULL REFERENCES results,  -- the revision that the person saw
  injection_id            INTEGER NOT NULL REFERENCES injections,
  analyte                 TEXT NOT NULL,
  file_id                 INTEGER NOT NULL REFERENCES files,
  signal_sha256           TEXT NOT NULL,  -- of the run as it was read then
  kind                    TEXT NOT NULL,
  channel                 REAL,
  excitation_nm           REAL,
  from_min                REAL,
  to_min                  REAL,
  baseline                TEXT NOT NULL,
  integral                REAL,
  integral_sd             REAL,
  apex_min                REAL,
  half_height_width_min   REAL,
  tailing                 REAL,
  signal_to_noise         REAL,
  spectral_match          REAL,
  ion_ratio_deviation_pct REAL
) STRICT;
CREATE INDEX corrections_by_injection ON corrections (injection_id, analyte);
CREATE TRIGGER corrections_no_update BEFORE UPDATE ON corrections
  BEGIN SELECT RAISE(ABORT, 'corrections is append-only'); END;
CREATE TRIGGER corrections_no_delete BEFORE DELETE ON corrections
  BEGIN SELECT RAISE(ABORT, 'corrections is append-only'); END;

-- Vials to repeat ---------------------------------------------------------------------------------

-- 1 if the result calls for its vial to be injected again. daemon/store/owed_repeats.cpp has the rule.
ALTER TABLE current_results ADD COLUMN repeat_owed INTEGER NOT NULL DEFAULT 0;
CREATE INDEX repeats_owed ON current_results (sequence_id, injection_id) WHERE repeat_owed;

-- A person has said that this injection will not be repeated.
CREATE TABLE waived_repeats (
  injection_id INTEGER PRIMARY KEY REFERENCES injections,
  waived_at    TEXT NOT NULL,
  actor        TEXT NOT NULL,
  reason       TEXT NOT NULL
) STRICT;

-- Set-up in the dashboard -------------------------------------------------------------------------

-- A method that a person has put in use for an instrument's inbox. The newest row of a name counts.
CREATE TABLE applied_methods (
  applied_id  INTEGER PRIMARY KEY,
  instrument  TEXT NOT NULL,
  method_id   INTEGER NOT NULL REFERENCES methods,
  pattern     TEXT NOT NULL,  -- for the folders that no configured method matches; may be empty
  file_sha256 TEXT NOT NULL,  -- the configured file that it stands in for; empty if there is none
  applied_at  TEXT NOT NULL,
  actor       TEXT NOT NULL
) STRICT;

-- A list that was made in the dashboard, and the hash of the folder's own list at that time, if it
-- had one. The drafted list stays in force until the folder has another.
ALTER TABLE sequences ADD COLUMN drafted_list_id INTEGER REFERENCES files;
ALTER TABLE sequences ADD COLUMN drafted_over_sha256 TEXT NOT NULL DEFAULT '';

-- At most one row.
CREATE TABLE laboratory (name TEXT NOT NULL) STRICT;
