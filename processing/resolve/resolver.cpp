#include "processing/resolve/resolver.hpp"

#include <algorithm>

#include "processing/resolve/chromatogram_engine.hpp"
#include "processing/resolve/eem/eem_engine.hpp"

namespace coelute::resolve {
namespace {

std::unique_ptr<Engine> engine_for(const Method& method, std::span<const Sample> references,
                                   const Workspace& workspace) {
  const Standards standards = load_standards(method, references, workspace);
  const auto first = std::ranges::find(standards.runs, false, &StandardRun::blank);
  const bool stand_alone = first != standards.runs.end() && !first->run.has_time_axis();
  return (stand_alone ? eem_engine : chromatogram_engine)(method, standards, workspace);
}

}  // namespace

struct Resolver::Learned {
  std::unique_ptr<const Engine> engine;
};

Resolver::Resolver(const Method& method, std::span<const Sample> references,
                   const Workspace& workspace)
    : learned_(std::make_unique<Learned>(Learned{engine_for(method, references, workspace)})) {}

Resolver::~Resolver() = default;

const std::vector<Peaks>& Resolver::reference_peaks() const {
  return learned_->engine->reference_peaks;
}

std::vector<Peaks> Resolver::resolve(std::span<const Sample> batch,
                                     const Workspace& workspace) const {
  return learned_->engine->resolve(batch, workspace);
}

}  // namespace coelute::resolve
