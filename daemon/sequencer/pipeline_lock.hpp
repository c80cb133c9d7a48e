#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

namespace coelute::sequencer {

/// Only one process at a time may process a database's sequences. This is a lock on a file beside
/// the database, so it is released however its process ends.
class PipelineLock {
 public:
  /// `command` tells others who holds it.
  PipelineLock(const std::filesystem::path& database_file, std::string command);
  PipelineLock(const PipelineLock&) = delete;
  PipelineLock& operator=(const PipelineLock&) = delete;
  ~PipelineLock();

  /// Waits while a command that will finish holds the lock. Returns false if a daemon does.
  bool acquire();

  /// As `acquire`, but throws an error that names the daemon.
  void require();

  /// Leaves lines of text for `pipeline_holder` to find. They overwrite space that the lock
  /// already has, so this works on a full disk. Those beyond 16 kB are dropped.
  void post(const std::string& summary);

 private:
  void write_file() const;

  std::filesystem::path database_file_;
  std::string command_;
  std::string summary_;
  int file_ = -1;
};

/// The command of the daemon's lock.
inline constexpr const char* kDaemonCommand = "serve";

struct LockHolder {
  std::string command;
  int process = 0;
  std::string summary;
};

/// Who holds the lock now. Does not disturb it.
std::optional<LockHolder> pipeline_holder(const std::filesystem::path& database_file);

}  // namespace coelute::sequencer
