#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "processing/model/injection.hpp"

// The lines of the live protocol, which docs/stream.md describes. Both ends and the journals use
// it.

namespace coelute::stream {

inline constexpr std::size_t kMaxGreetingBytes = 1024;
inline constexpr std::size_t kMaxStreamedCells = 20'000'000;
inline constexpr std::size_t kMaxStreamedBytes = std::size_t{256} << 20;

/// A line that is refused. The reply is "error CODE message".
class ProtocolError : public std::runtime_error {
 public:
  ProtocolError(std::string code, const std::string& message)
      : std::runtime_error(message), code_(std::move(code)) {}
  const std::string& code() const { return code_; }

 private:
  std::string code_;
};

/// CRC-32 as in zlib. Pass the last result to continue it.
std::uint32_t stream_crc(std::string_view text, std::uint32_t so_far = 0);

/// The line with its checksum, " *1a2b3c4d", and a line feed.
std::string line_with_checksum(std::string_view line);

enum class Checksum { absent, intact, broken };
/// Removes the checksum from a line that has no line end, and says whether it held.
Checksum take_checksum(std::string_view& line);

/// Removes and returns the next word.
std::string_view take_word(std::string_view& line);

/// Writes blanks, control characters, `%`, `=` and `*` as %XX.
std::string escaped(std::string_view text);

/// The `key=value` words of a line. Its methods throw ProtocolError.
class LineFields {
 public:
  explicit LineFields(std::string_view words);

  /// Removes a field and returns its value, or an empty text.
  std::string take(const std::string& key);
  std::size_t take_count(const std::string& key);
  /// Removes the fields whose keys start with `prefix`, and returns them without it.
  std::map<std::string, std::string> take_all(std::string_view prefix);
  /// Refuses any field that has not been taken: it may be a misspelt factor.
  void require_no_more() const;

 private:
  std::map<std::string, std::string> fields_;
};

/// Refuses a name that cannot be a file or folder of an inbox, or that the inbox would pass over.
void require_usable_name(const std::string& name);

/// What `begin run` says.
struct RunHeader {
  Injection injection;
  std::string unit;
  std::vector<double> channels;  ///< Empty if each scan brings its own masses.
  std::vector<double> excitation_nm;

  bool operator==(const RunHeader&) const = default;
};

std::string begin_run_line(const RunHeader& header);
RunHeader parse_begin_run(std::string_view fields);

struct StreamedScan {
  std::size_t number = 0;          ///< From 1.
  std::optional<double> time_min;  ///< Absent for a stand-alone EEM.
  std::vector<double> mz;          ///< Empty if the run has fixed channels.
  std::vector<double> values;
};

std::string scan_line(std::size_t number, std::optional<double> time_min,
                      std::span<const double> values);
/// Reads what follows the word "scan", and checks it against the run's axes.
StreamedScan parse_scan(std::string_view words, const RunHeader& header);

}  // namespace coelute::stream
