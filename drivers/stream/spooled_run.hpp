#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "drivers/stream/journal.hpp"
#include "drivers/stream/protocol.hpp"
#include "drivers/stream/stream_server.hpp"

namespace coelute::stream {

/// How much of a run is stored. `check` is the CRC of its scan lines, by which a sender can tell
/// that they are its own.
struct RunProgress {
  std::size_t scans = 0;
  std::uint32_t check = 0;
  bool ended = false;
};

/// The run in progress: its scans in a journal, and only their sums in memory.
class SpooledRun {
 public:
  /// Takes up whatever the journal at `path` already holds.
  SpooledRun(std::filesystem::path path, RunHeader header);

  /// Takes a whole "scan" line. One that is already stored is passed over. Throws ProtocolError.
  void add_scan(std::string_view line);
  void commit() { journal_.commit(); }

  const RunHeader& header() const { return header_; }
  const RunProgress& progress() const { return progress_; }
  const LiveRun& trace() const { return trace_; }
  const std::filesystem::path& path() const { return path_; }

  /// Commits, and returns the text of the run's plain matrix file.
  std::string plain_matrix();

 private:
  bool accept(std::string_view line);
  void add_to_trace(const StreamedScan& scan);

  std::filesystem::path path_;
  RunHeader header_;
  RunProgress progress_;
  std::optional<double> last_time_;
  std::size_t values_ = 0;
  std::optional<double> lightest_, heaviest_;
  LiveRun trace_;
  std::size_t scans_per_point_ = 1;
  Journal journal_;  // Last, since opening it fills the others.
};

}  // namespace coelute::stream
