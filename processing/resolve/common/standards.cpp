#include "processing/resolve/common/standards.hpp"

#include <algorithm>
#include <numeric>

#include "processing/numeric/checks.hpp"
#include "processing/signal/scan_skew.hpp"

namespace coelute::resolve {

signal::ChannelGrid grid_of(const Method& method, std::span<const Sample> references) {
  std::vector<const Run*> standards;
  for (const Sample& sample : references) {
    if (sample.injection.role == Role::standard) standards.push_back(sample.run.get());
  }
  signal::ChannelGrid grid = signal::common_grid(standards, method.detector, method.signal);
  if (standards.empty() || method.detector != Detector::ms) return grid;
  const Run& fullest = *std::ranges::max(standards, {}, [](const Run* run) {
    return std::transform_reduce(run->intensity.begin(), run->intensity.end(), 0.0, std::plus{},
                                 [](double cell) { return finite_or(cell, 0); });
  });
  // Without an estimate the runs are taken as they are.
  numeric::failure_of([&] {
    grid.skew_min_per_u = signal::scan_skew({fullest, grid, method.signal}, grid);
  });
  return grid;
}

std::vector<StandardRun> standards_of(const Method& method, std::span<const Sample> references,
                                      const signal::ChannelGrid& grid) {
  std::vector<StandardRun> standards;
  for (const Sample& sample : references) {
    standards.push_back({.run = signal::GriddedRun(*sample.run, grid, method.signal),
                         .levels = Vector::Zero(std::ssize(method.analytes)),
                         .set = sample.set,
                         .blank = sample.injection.role != Role::standard,
                         .solvent = sample.injection.role == Role::blank});
  }
  for (Index a = 0; a < std::ssize(method.analytes); ++a) {
    const Analyte& analyte = method.analytes[a];
    const auto states_it = [&](const Sample& s) { return s.injection.level(analyte.name); };
    // An internal standard that the list never mentions is in every standard at one level.
    const bool implied = analyte.kind == AnalyteKind::internal_standard &&
                         std::ranges::none_of(references, [&](const Sample& s) {
                           return s.injection.role == Role::standard && states_it(s).has_value();
                         });
    for (std::size_t r = 0; r < references.size(); ++r) {
      const double unstated = implied && !standards[r].blank ? 1 : 0;
      standards[r].levels(a) = std::max(0.0, states_it(references[r]).value_or(unstated));
    }
  }
  return standards;
}

bool rise_together(const std::vector<StandardRun>& standards, Index first, Index second) {
  std::vector<Matrix> rows;
  for (const StandardRun& standard : standards) {
    if (!standard.blank) rows.emplace_back(standard.levels(Indices{first, second}).transpose());
  }
  const Matrix levels = numeric::stacked(rows);
  const auto parallel = [](const Matrix& pair) {
    const Matrix unit = numeric::unit_columns(pair);
    return unit.col(0).dot(unit.col(1)) > 0.97;
  };
  return parallel(levels) || parallel(levels.rowwise() - levels.colwise().mean());
}

bool has_several_levels(const std::vector<StandardRun>& standards, Index analyte) {
  double lowest = signal::kSaturated;
  double highest = 0;
  for (const StandardRun& standard : standards) {
    if (standard.solvent) continue;
    lowest = std::min(lowest, standard.levels(analyte));
    highest = std::max(highest, standard.levels(analyte));
  }
  return lowest < 0.7 * highest;
}

}  // namespace coelute::resolve
