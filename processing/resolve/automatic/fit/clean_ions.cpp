#include "processing/resolve/automatic/fit/clean_ions.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "processing/numeric/matrix.hpp"
#include "processing/signal/ion_traces.hpp"

namespace coelute::resolve {
namespace {

/// The ions are compared from this many standard deviations before the apex to so many after it.
constexpr double kCompareBefore = 3.5;
constexpr double kCompareAfter = 4;

void keep_cells(signal::Block& block, const Indices& wanted) {
  Indices columns = numeric::first_indices(std::ssize(block.kept));
  std::erase_if(columns,
                [&](Index c) { return !std::ranges::binary_search(wanted, block.kept[c]); });
  block.signal = block.signal(Eigen::all, columns).eval();
  block.kept = shared_cells(block.kept, wanted);
}

/// The largest deviation that noise does not explain, against the first of the `named` ions. One
/// that lies under another compound's peak shows no ratio.
double named_ratio_deviation_pct(const signal::IonConsensus& found, Indices named) {
  std::erase_if(named, [&](Index c) { return std::isnan(found.amounts(c)); });
  if (named.size() < 2) return kNoValue;
  const Index first = named.front();
  const double base = std::max(found.amounts(first), found.amount_sds(first));
  double worst = 0;
  for (const Index c : std::span(named).subspan(1)) {
    const double noise = std::hypot(found.amount_sds(c), found.amount_sds(first));
    worst = std::max(worst, (std::abs(found.amounts(c) - found.amounts(first)) - 3 * noise) / base);
  }
  return 100 * worst;
}

}  // namespace

void keep_clean_ions(Observation& seen, const Region& region, const OwnIons& ions) {
  const signal::Block& block = seen.block;
  Indices named;
  for (const Index ion : ions.named) {
    const auto place = std::ranges::find(block.kept, ion);
    if (place != block.kept.end()) named.push_back(place - block.kept.begin());
  }
  const Vector weight = region.noise.weight(block.kept);
  const signal::IonConsensus found = signal::ion_consensus(
      block.time, block.signal * weight.asDiagonal(),
      region.noise.weighted_variance(block.signal, block.kept), region.spectra(block.kept, 0),
      named, region.members.front().shape->around(kCompareBefore, kCompareAfter));
  seen.named_ratio_deviation_pct = named_ratio_deviation_pct(found, named);
  if (block.kept.size() > 1) seen.ion_support = found.support;
  Indices clean;
  for (const Index c : found.clean) clean.push_back(block.kept[c]);
  keep_cells(seen.block, clean);
  keep_cells(seen.surroundings.front(), clean);
}

}  // namespace coelute::resolve
