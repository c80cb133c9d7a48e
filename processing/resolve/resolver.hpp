#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "processing/model/injection.hpp"
#include "processing/model/method.hpp"
#include "processing/model/peak.hpp"
#include "processing/model/run.hpp"
#include "processing/resolve/workspace.hpp"
#include "processing/signal/compact_run.hpp"

namespace coelute::resolve {

/// A run, or the way to read it. A resolver reads each run once and keeps only what it needs of it,
/// so the runs of a batch need not be in memory together.
class RunSource {
 public:
  /// Called from any thread. It throws if the run cannot be read, and never returns null.
  using Read = std::function<std::shared_ptr<const signal::CompactRun>(const Method&)>;

  explicit RunSource(Read read) : read_(std::move(read)) {}
  explicit RunSource(Run run)
      : read_([held = std::make_shared<const Run>(std::move(run))](const Method& method) {
          return std::make_shared<const signal::CompactRun>(*held, method.detector, method.signal);
        }) {}

  std::shared_ptr<const signal::CompactRun> read(const Method& method) const {
    return read_(method);
  }

 private:
  Read read_;
};

/// A run together with what the sample list says of it.
struct Sample {
  Injection injection;
  RunSource run;
  std::string set;  ///< For a reference: the calibration set that it belongs to.
};

/// The most runs to resolve together. It bounds memory, and keeps time linear in a sequence.
inline constexpr std::size_t kBatchRuns = 24;

/// What a calibration's runs teach about a method's analytes, and the way to find those analytes
/// in other runs. Immutable, and safe to share between threads. Poor data never throw: each peak
/// names its outcome.
class Resolver {
 public:
  /// `references` are the standards, blanks and matrix blanks of the calibration sets in use.
  Resolver(const Method& method, std::span<const Sample> references,
           const Workspace& workspace = {});
  ~Resolver();

  /// The references' own peaks, in their order: the points of the calibration curves.
  const std::vector<Peaks>& reference_peaks() const;

  /// Resolves up to `kBatchRuns` runs of one sequence. They may inform each other, so a run's
  /// peaks depend on its batch: alone for a provisional result, with its neighbours for the final.
  std::vector<Peaks> resolve(std::span<const Sample> batch, const Workspace& workspace = {}) const;

 private:
  struct Learned;
  std::unique_ptr<const Learned> learned_;
};

}  // namespace coelute::resolve
