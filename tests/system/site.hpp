#pragma once

#include <memory>
#include <string>

#include "tests/support/laboratory.hpp"
#include "tests/support/stored_rows.hpp"
#include "tests/system/process.hpp"

namespace coelute {

struct Finished {
  int status = 0;
  std::string output;
  std::string errors;
};

/// A laboratory with coelute.json, an inbox and, once something has made it, results.db.
class Site : public Laboratory {
 public:
  Site() { configure(); }

  /// Writes coelute.json with short waits and a free port. Any keys given end with a comma.
  void configure(const std::string& inbox_keys = "", const std::string& keys = "") const;

  /// Runs the program to its end, in this folder.
  Finished coelute(const Words& arguments) const;

  /// Returns once the daemon says that it is serving.
  std::unique_ptr<Process> serve(const Words& environment = {}) const;

  /// Of rows such as "lims_results WHERE final".
  std::int64_t count(const std::string& rows) const;
  bool reaches(std::int64_t wanted, const std::string& rows) const;

  /// Waits until `coelute status` does, or does not, say this.
  bool status_says(const std::string& text, bool says = true) const;

  std::string outcome(const std::string& database = "results.db") const;

  /// What `coelute run` makes of these folders, in a database of its own.
  std::string outcome_of_run(const Words& folders) const;
};

/// Stops a daemon with SIGTERM, and checks that it ends cleanly.
void stop_cleanly(Process& daemon);

}  // namespace coelute
