#include "drivers/stream/spooled_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/formats/plain_matrix.hpp"
#include "drivers/input_limits.hpp"
#include "drivers/runs/prepare.hpp"

namespace coelute::stream {
namespace {

constexpr std::size_t kTracePoints = 2000;

StreamedScan scan_of_line(std::string_view line, const RunHeader& header) {
  take_word(line);
  return parse_scan(line, header);
}

}  // namespace

SpooledRun::SpooledRun(std::filesystem::path path, RunHeader header)
    : path_(std::move(path)),
      header_(std::move(header)),
      trace_{.file = header_.injection.file, .sample = header_.injection.sample},
      journal_(path_, [this](std::string_view line) { accept(line); }) {}

void SpooledRun::add_scan(std::string_view line) {
  if (journal_.bytes() + line.size() > kMaxStreamedBytes) {
    throw ProtocolError("limit",
                        fmt::format("a run has at most {} MiB", kMaxStreamedBytes / kMebibyte));
  }
  if (accept(line)) journal_.append(line);
}

bool SpooledRun::accept(std::string_view line) {
  const StreamedScan scan = scan_of_line(line, header_);
  if (scan.number <= progress_.scans) return false;
  if (scan.number > progress_.scans + 1) {
    throw ProtocolError("gap",
                        fmt::format("scan {} is next, not {}", progress_.scans + 1, scan.number));
  }
  if (scan.number > 1 && !(last_time_ && scan.time_min > last_time_)) {
    throw ProtocolError("order", fmt::format("the time of scan {} does not rise", scan.number));
  }
  double lightest = lightest_.value_or(INFINITY), heaviest = heaviest_.value_or(0);
  for (const double mz : scan.mz) {
    lightest = std::min(lightest, mz);
    heaviest = std::max(heaviest, mz);
  }
  const double bins = heaviest - lightest + 2;
  if (values_ + scan.values.size() > kMaxStreamedCells || bins >= kMaxColumns ||
      bins * scan.number > kMaxStreamedCells) {
    throw ProtocolError("limit",
                        fmt::format("a run has at most {} intensities, in fewer than {} channels",
                                    kMaxStreamedCells, kMaxColumns));
  }
  lightest_ = lightest;
  heaviest_ = heaviest;
  values_ += scan.values.size();
  last_time_ = scan.time_min;
  add_to_trace(scan);
  progress_.check = stream_crc(line, progress_.check);
  trace_.scans = ++progress_.scans;
  return true;
}

/// When the trace is full, each pair of points becomes its higher one, so that no peak is lost.
void SpooledRun::add_to_trace(const StreamedScan& scan) {
  double total = 0;
  for (const double value : scan.values) total += std::isnan(value) ? 0 : value;
  if (progress_.scans == kTracePoints * scans_per_point_) {
    for (std::size_t i = 0; i < kTracePoints / 2; ++i) {
      const std::size_t higher = 2 * i + (trace_.total[2 * i + 1] > trace_.total[2 * i]);
      trace_.time_min[i] = trace_.time_min[higher];
      trace_.total[i] = trace_.total[higher];
    }
    trace_.time_min.resize(kTracePoints / 2);
    trace_.total.resize(kTracePoints / 2);
    scans_per_point_ *= 2;
  }
  if (progress_.scans % scans_per_point_ == 0) {
    trace_.time_min.push_back(scan.time_min.value_or(0));
    trace_.total.push_back(total);
  } else if (total > trace_.total.back()) {
    trace_.time_min.back() = scan.time_min.value_or(0);
    trace_.total.back() = total;
  }
}

std::string SpooledRun::plain_matrix() {
  commit();
  formats::RawSignal signal{.run = {.excitation_nm = header_.excitation_nm,
                                    .channels = header_.channels,
                                    .unit = header_.unit}};
  formats::MassPoints points;
  const Journal reread(path_, [&](std::string_view line) {
    const StreamedScan scan = scan_of_line(line, header_);
    if (scan.time_min) signal.run.time_min.push_back(*scan.time_min);
    points.mz.insert(points.mz.end(), scan.mz.begin(), scan.mz.end());
    points.intensity.insert(points.intensity.end(), scan.values.begin(), scan.values.end());
    points.scan_ends.push_back(points.intensity.size());
  });
  if (points.scan_ends.size() != progress_.scans) {
    throw ProtocolError("storage", "the journal has lost scans; begin the run again");
  }
  // A run without scans becomes a file with no rows. That is reported as unreadable, so the
  // sequence does not wait for it.
  if (points.intensity.empty()) return "time_min,0\n";
  if (header_.channels.empty()) {
    signal.masses = std::move(points);
  } else {
    signal.run.intensity = std::move(points.intensity);
  }
  return formats::write_plain_matrix(
      runs::prepare_signal(std::move(signal), {}, {}, header_.injection.file));
}

}  // namespace coelute::stream
