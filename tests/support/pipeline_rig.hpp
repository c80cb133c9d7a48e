#pragma once

#include <string>

#include "daemon/sequencer/intake.hpp"
#include "daemon/sequencer/pipeline.hpp"
#include "tests/support/laboratory.hpp"
#include "tests/support/stored_rows.hpp"

namespace coelute {

/// The real pipeline and database, driven step by step.
struct PipelineRig : Laboratory {
  explicit PipelineRig(Seconds copy_patience = Seconds(0), Seconds fit_time = kDefaultFitTimePerRun)
      : pipeline({.database = database,
                  .workers = workers,
                  .fit_time_per_run = fit_time,
                  .copy_patience = copy_patience}) {}

  /// As the daemon does, or with `finished` as `coelute run` does. Returns the sequence.
  Id process(const std::string& folder, bool finished = false,
             const std::string& instrument = kDefaultInstrument) {
    const MethodSource method = read_method_source(*this / "method.json");
    const IntakeReport report = take_in(pipeline.context(), {.folder = *this / folder,
                                                             .instrument = instrument,
                                                             .method = method,
                                                             .finished = finished});
    pipeline.settle_all(instrument);
    return report.sequence_id;
  }

  Id run_night(const std::string& folder, const NightOptions& options) {
    write_night(folder, options);
    return process(folder, true);
  }

  void settle() { pipeline.settle_all(kDefaultInstrument); }

  /// One column of the view, for one file's estradiol.
  std::string shown(const std::string& column, const std::string& sequence,
                    const std::string& file) {
    return database.text(
        "SELECT " + column +
            " FROM lims_results WHERE sequence = ? AND file = ? AND analyte = 'estradiol'",
        sequence, file);
  }

  std::int64_t count(const std::string& rows) {
    return database.integer("SELECT count(*) FROM " + rows);
  }

  Database database{*this / "results.db", Database::Access::create};
  Workers workers{1};
  Pipeline pipeline;
};

}  // namespace coelute
