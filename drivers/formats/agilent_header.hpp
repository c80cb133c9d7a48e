#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "drivers/formats/byte_view.hpp"
#include "drivers/formats/recording.hpp"

namespace coelute::formats {

inline constexpr double kMillisecondsPerMinute = 60'000;
/// Above the 48 bits of the widest stored integer.
inline constexpr double kLargestCount = 1e15;

/// The version that an Agilent binary starts with, such as 131, or 0.
int agilent_version(std::string_view bytes);

/// The header that .uv, .ch and .ms files share. It is big-endian. Versions above 100 keep their
/// texts in UTF-16 and at other places, so most things have two offsets.
class AgilentHeader {
 public:
  static constexpr std::size_t kIndexPlace = 0x104;
  static constexpr std::size_t kDataPlace = 0x108;
  static constexpr std::size_t kScanCount = 0x116;

  explicit AgilentHeader(const FormatInput& input)
      : bytes_(input.content, input.file),
        version_(agilent_version(input.content)),
        code_page_(input.options.encoding) {}

  const ByteView& bytes() const { return bytes_; }
  int version() const { return version_; }

  std::string text(std::size_t old_offset, std::size_t new_offset) const;
  /// A stored factor, which must be finite.
  double factor(std::size_t old_offset, std::size_t new_offset) const;
  /// The factor from counts to the unit. Throws if it is zero or absurd.
  double scale(std::size_t old_offset, std::size_t new_offset) const;
  /// An intensity that is stored as a double. Throws if no detector could have measured it.
  double stored_double(std::size_t offset) const;
  /// Where the data of a .uv or .ch file start: after a header of the version's fixed size.
  std::size_t data_start(std::size_t old_size, std::size_t new_size) const;
  /// The number of scans of a .uv or .ms file. Throws if the run has not ended.
  std::size_t scan_count() const;
  SampleRecord sample() const;

 private:
  ByteView bytes_;
  int version_;
  std::string code_page_;
};

/// Takes the next value of a .uv or .ch body: a 16-bit step, or a mark and a 32-bit value.
template <std::endian order>
void take_step_or_value(const ByteView& bytes, std::size_t& at, std::int64_t& running) {
  const auto step = stored_number<std::int16_t, order>(bytes.at(at, 2).data());
  at += 2;
  if (step != INT16_MIN) {
    running += step;
    return;
  }
  running = stored_number<std::int32_t, order>(bytes.at(at, 4).data());
  at += 4;
}

}  // namespace coelute::formats
