#include "processing/resolve/automatic/identify/tabled_standards.hpp"

#include <algorithm>

#include "processing/signal/ion_table.hpp"

namespace coelute::resolve {
namespace {

/// A peak table needs no more scans than this, even for the hundreds of peaks of a GC run.
constexpr double kMostScansTabled = 4000;
/// Two standards whose levels have a smaller cosine share too few peaks to be aligned on them.
constexpr double kSameMixture = 0.6;

std::optional<std::size_t> top_standard(const std::vector<StandardRun>& standards, Index a,
                                        double expected_min) {
  std::optional<std::size_t> top;
  const auto rank = [&](std::size_t r) {
    return std::pair(!standards[r].blank, standards[r].levels(a));
  };
  for (std::size_t r = 0; r < standards.size(); ++r) {
    const signal::GriddedRun& run = standards[r].run;
    const bool covers = run.span().contains(expected_min) && run.step_min() > 0;
    if (covers && standards[r].levels(a) > 0 && (!top || rank(r) > rank(*top))) top = r;
  }
  return top;
}

}  // namespace

TableRecipe::TableRecipe(const Method& method, const std::vector<StandardRun>& standards)
    : by_ion(
          method.detector == Detector::ms &&
          std::ranges::any_of(method.analytes, [](const Analyte& a) { return !a.ions.empty(); })) {
  for (const auto& standard : standards) {
    const Interval span = standard.run.span();
    bin_min = std::max(bin_min, (span.high - span.low) / kMostScansTabled);
    by_ion = by_ion || standard.run.is_full_scan();
  }
}

PeakTable TableRecipe::table_of(const signal::GriddedRun& run) const {
  return by_ion ? signal::ion_table(run, bin_min) : signal::peak_table(run, bin_min);
}

TabledStandards::TabledStandards(const Method& method, const std::vector<StandardRun>& standards,
                                 const signal::ChannelGrid& channel_grid,
                                 const Workspace& workspace)
    : runs(standards), grid(channel_grid), recipe(method, standards), tables(standards.size()) {
  workspace.for_each(runs.size(), [&](std::size_t r) { tables[r] = recipe.table_of(runs[r].run); });
  for (Index a = 0; a < std::ssize(method.analytes); ++a)
    tops_.push_back(top_standard(runs, a, expected_time(method.analytes[a])));
  align_to_tops(workspace);
}

void TabledStandards::align_to_tops(const Workspace& workspace) {
  Vector highest = Vector::Constant(std::ssize(tops_), 1e-300);
  for (const StandardRun& standard : runs) highest = highest.cwiseMax(standard.levels);
  std::vector<Vector> mixtures;
  for (const StandardRun& standard : runs)
    mixtures.emplace_back(standard.levels.cwiseQuotient(highest).normalized());
  std::vector<std::pair<std::size_t, std::size_t>> pairs;
  for (const auto& top : tops_) {
    if (!top || !alignments_.try_emplace(*top, runs.size()).second) continue;
    for (std::size_t r = 0; r < runs.size(); ++r) {
      if (r != *top && (!runs[r].levels.any() || mixtures[r].dot(mixtures[*top]) >= kSameMixture))
        pairs.emplace_back(*top, r);
    }
  }
  workspace.for_each(pairs.size(), [&](std::size_t i) {
    const auto [top, r] = pairs[i];
    alignments_.at(top)[r] = align(landmarks_of(tables[top]), tables[r], runs[r].run.span());
  });
}

Vector TabledStandards::offsets_from(std::size_t top, double time_min) const {
  Vector offsets(runs.size());
  std::ranges::transform(alignments_.at(top), offsets.begin(),
                         [&](const Alignment& each) { return each.offset_at(time_min); });
  return offsets;
}

double expected_time(const Analyte& analyte) {
  if (analyte.retention_min) return *analyte.retention_min;
  return analyte.window_min ? (analyte.window_min->low + analyte.window_min->high) / 2 : kNoValue;
}

}  // namespace coelute::resolve
