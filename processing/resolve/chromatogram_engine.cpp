#include "processing/resolve/chromatogram_engine.hpp"

#include <optional>

#include "processing/resolve/automatic/automatic_resolver.hpp"
#include "processing/resolve/published/named_algorithm.hpp"

namespace coelute::resolve {
namespace {

/// Runs the default resolver, and then any published algorithm that the method names.
class ChromatogramEngine : public Engine {
 public:
  ChromatogramEngine(const Method& method, const Standards& references, const Workspace& workspace)
      : method_(method), grid_(references.grid), named_(method.analytes.size()) {
    const std::vector<StandardRun>& standards = references.runs;
    automatic_ = std::make_unique<AutomaticResolver>(method_, standards, grid_, workspace);
    std::vector<Findings> findings = automatic_->take_standards();
    workspace.for_each(automatic_->regions().size(), [&](std::size_t i) {
      const Region& region = automatic_->regions()[i];
      for (Index k = 0; k < region.targets; ++k) calibrate(region, k, standards, findings);
    });
    reference_peaks = conclude(std::move(findings), workspace);
    for (std::optional<NamedAlgorithm>& named : named_) {
      if (named) named->compare_standards(reference_peaks);
    }
  }

  std::vector<Peaks> resolve(std::span<const Sample> batch,
                             const Workspace& workspace) const override {
    return conclude(automatic_->resolve(batch, workspace), workspace);
  }

 private:
  void calibrate(const Region& region, Index member, const std::vector<StandardRun>& standards,
                 const std::vector<Findings>& findings) {
    const Index a = region.analytes[member];
    std::vector<NamedAlgorithm::Reference> references;
    for (std::size_t r = 0; r < standards.size(); ++r) {
      const auto& [peak, parts, offset_min] = findings[r][a];
      if (!parts) continue;
      references.push_back(
          {{*parts, standards[r].levels(region.analytes), peak.area, standards[r].blank, r},
           is_fit_trusted(peak),
           peak.saturated});
    }
    if (references.empty() && method_.analytes[a].algorithm == Algorithm::automatic) return;
    named_[a].emplace(method_.analytes[a], region, member, grid_, std::move(references));
  }

  /// Gives each analyte the answer of the algorithm that the method names.
  std::vector<Peaks> conclude(std::vector<Findings> findings, const Workspace& workspace) const {
    std::vector<Peaks> peaks(findings.size());
    workspace.for_each(findings.size(), [&](std::size_t r) {
      for (std::size_t a = 0; a < named_.size(); ++a) {
        Finding& found = findings[r][a];
        Peak& peak = peaks[r].emplace_back(std::move(found.peak));
        const std::optional<NamedAlgorithm>& named = named_[a];
        if (named && found.parts)
          measure(peak, [&] { named->measure(peak, *found.parts, found.offset_min, workspace); });
        const Algorithm wanted = method_.analytes[a].algorithm;
        if (wanted == Algorithm::automatic) continue;
        peak.algorithm = name_of(wanted);
        if (peak.has_area() && !found.parts) mark_failed(peak, "its window has too few scans");
      }
    });
    return peaks;
  }

  Method method_;
  signal::ChannelGrid grid_;
  std::unique_ptr<AutomaticResolver> automatic_;
  std::vector<std::optional<NamedAlgorithm>> named_;  ///< By analyte.
};

}  // namespace

std::unique_ptr<Engine> chromatogram_engine(const Method& method, const Standards& references,
                                            const Workspace& workspace) {
  return std::make_unique<ChromatogramEngine>(method, references, workspace);
}

}  // namespace coelute::resolve
