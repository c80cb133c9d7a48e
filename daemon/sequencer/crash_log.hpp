#pragma once

#include <atomic>
#include <filesystem>
#include <span>
#include <string>

#include "daemon/store/database.hpp"

namespace coelute {

/// From now on a crash leaves a note beside the database that names the files being worked on.
/// SIGKILL and power cuts leave none: they are not a run's fault.
void start_crash_log(const std::filesystem::path& database_file);

/// Counts the last crash, if there was one, against its files. Returns how many those were.
int absorb_crash_log(Database& database);

/// Whether taking in the folder, as it is now, has crashed the program twice.
bool folder_is_set_aside(Database& database, const std::string& folder_state);

/// While it lives, a crash on this thread is blamed on these files.
class Suspicion {
 public:
  explicit Suspicion(std::span<const Id> file_ids);
  /// Blames a folder that is being taken in. `folder_state` is one word.
  explicit Suspicion(const std::string& folder_state);
  /// Shares another thread's suspicion, which may be null.
  explicit Suspicion(const Suspicion* other);
  Suspicion(const Suspicion&) = delete;
  Suspicion& operator=(const Suspicion&) = delete;
  ~Suspicion();

  /// This thread's, or null.
  static const Suspicion* current();

  const std::string& line() const { return line_; }

 private:
  void announce(std::string line);

  std::string line_;
  const Suspicion* outer_;
  std::atomic<const Suspicion*>* slot_ = nullptr;
};

}  // namespace coelute
