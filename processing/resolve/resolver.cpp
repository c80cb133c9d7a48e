#include "processing/resolve/resolver.hpp"

#include "processing/resolve/chromatogram_engine.hpp"

namespace coelute {

struct Resolver::Learned {
  std::unique_ptr<const Engine> engine;
};

Resolver::Resolver(const Method& method, std::span<const Sample> references,
                   const Workspace& workspace)
    : learned_(std::make_unique<Learned>(chromatogram_engine(method, references, workspace))) {}

Resolver::~Resolver() = default;

const std::vector<Peaks>& Resolver::reference_peaks() const {
  return learned_->engine->reference_peaks;
}

std::vector<Peaks> Resolver::resolve(std::span<const Sample> batch,
                                     const Workspace& workspace) const {
  return learned_->engine->resolve(batch, workspace);
}

}  // namespace coelute
