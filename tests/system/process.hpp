#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace coelute {

using Words = std::vector<std::string>;

/// The built program, started in `folder` with an environment of its own. Killed at the end.
class Process {
 public:
  Process(const std::filesystem::path& folder, const Words& arguments,
          const Words& environment = {});
  ~Process();

  pid_t id() const { return id_; }
  void signal(int number) const;
  /// The exit status, or 128 and the signal.
  int wait();

  /// So far.
  std::string output() const;
  std::string errors() const;
  /// Waits until standard error has held `text` this many times.
  bool logs(const std::string& text, int times = 1) const;

 private:
  void collect(int output_pipe, int error_pipe);

  pid_t id_ = 0;
  int status_ = -1;
  mutable std::mutex mutex_;
  std::string output_;
  std::string errors_;
  std::thread collector_;
};

/// Polls until `condition` holds. False after a minute and a half.
bool eventually(const std::function<bool()>& condition);

}  // namespace coelute
