#include "processing/resolve/learn/standards.hpp"

#include <algorithm>

namespace coelute {

ChannelGrid grid_of(const Method& method, std::span<const Sample> references) {
  std::vector<const Run*> standards;
  for (const Sample& sample : references) {
    if (sample.injection.role == Role::standard) standards.push_back(sample.run.get());
  }
  return common_grid(standards, method.detector, method.signal);
}

std::vector<StandardRun> standards_of(const Method& method, std::span<const Sample> references,
                                      const ChannelGrid& grid) {
  std::vector<StandardRun> standards;
  for (const Sample& sample : references) {
    standards.push_back({.run = GriddedRun(*sample.run, grid, method.signal),
                         .levels = Vector::Zero(std::ssize(method.analytes)),
                         .set = sample.set,
                         .blank = sample.injection.role != Role::standard});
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

}  // namespace coelute
