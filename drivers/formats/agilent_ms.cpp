// Agilent .ms: one big-endian record per scan. Places count 16-bit words from 1.

#include "drivers/formats/agilent_header.hpp"
#include "drivers/formats/readers.hpp"

namespace coelute::formats {

bool is_agilent_ms(const FormatInput& head) { return agilent_version(head.content) == 2; }

Recordings read_agilent_ms(const FormatInput& input) {
  constexpr std::size_t kBeforePairs = 18, kAfterPairs = 10;
  const AgilentHeader header(input);
  const ByteView& bytes = header.bytes();
  const std::size_t scans = header.scan_count();
  const std::size_t first_word = bytes.big<std::uint32_t>(AgilentHeader::kDataPlace);
  if (first_word == 0) bytes.fail(AgilentHeader::kDataPlace, "the run has not ended");
  require_cells_within_limit(bytes.size() / 4, 1, input.file);

  RawSignal signal = mass_signal("mass spectra");
  MassPoints points;
  for (std::size_t scan = 0, at = 2 * first_word - 2; scan < scans; ++scan) {
    const std::size_t length = std::size_t{2} * bytes.big<std::uint16_t>(at);
    const std::size_t pairs = bytes.big<std::uint16_t>(at + 12);
    if (length != kBeforePairs + 4 * pairs + kAfterPairs) {
      bytes.fail(at, "the scan does not fill its record; the file is damaged");
    }
    signal.run.time_min.push_back(bytes.big<std::uint32_t>(at + 2) / kMillisecondsPerMinute);
    for (std::size_t pair = at + kBeforePairs; pair < at + length - kAfterPairs; pair += 4) {
      const unsigned packed = bytes.big<std::uint16_t>(pair + 2);
      points.mz.push_back(bytes.big<std::uint16_t>(pair) / 20.0);
      points.intensity.push_back((packed & 0x3FFFU) << (3 * (packed >> 14U)));
    }
    points.scan_ends.push_back(points.mz.size());
    at += length;
  }
  signal.masses = std::move(points);
  return recording_of(std::move(signal), header.sample());
}

}  // namespace coelute::formats
