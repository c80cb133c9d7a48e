#pragma once

#include <optional>
#include <span>
#include <vector>

#include "processing/resolve/automatic/batch.hpp"
#include "processing/resolve/automatic/decide/integral_check.hpp"
#include "processing/resolve/common/decomposition.hpp"

namespace coelute::resolve {

/// What the default resolver finds of one analyte in one run.
struct Finding {
  Peak peak;
  /// Its window, with the components of the likeliest fit if there is one. Empty if the run was not
  /// admitted, and unless a published algorithm or a `FactorModel` needs it.
  std::optional<Decomposition> parts;
  double offset_min = 0;
};

/// One run's findings, in the order of the method's analytes.
using Findings = std::vector<Finding>;

/// The algorithm `auto`. Data flow one way: `identify/` finds each analyte's peak in the standards'
/// peak tables, `learn/` fits its spectrum and shape, `fit/` admits and fits each run, and
/// `decide/` weighs the readings. docs/resolver.md gives the model.
class AutomaticResolver {
 public:
  /// `method` must outlive it.
  AutomaticResolver(const Method& method, const std::vector<StandardRun>& standards,
                    const signal::ChannelGrid& grid, const Workspace& workspace);

  /// Moves out the findings of the standards themselves.
  std::vector<Findings> take_standards() { return std::move(standards_); }

  std::vector<Findings> resolve(std::span<const Sample> batch, const Workspace& workspace) const;

  const std::vector<Region>& regions() const { return learned_.regions; }

 private:
  /// A finding whose readings are yet to be weighed against its integral.
  struct Draft : Finding {
    std::vector<Explanation> explanations;  ///< Their fits are gone.
    std::optional<Integral> integral;
    double due_area = 0;  ///< In a standard: what its level should give.
  };
  using Drafts = std::vector<Draft>;

  std::vector<Drafts> draft(const Batch& batch, const Workspace& workspace) const;
  Draft draft(const Target& target, const FittedRun& run, bool keep_window) const;
  static void read_fits(const Target& target, const FittedRun& run, Draft& draft);
  IntegralCheck check_standards(Index analyte, const std::vector<StandardRun>& standards,
                                std::vector<Drafts>& drafts) const;
  std::vector<Findings> conclude(std::vector<Drafts> drafts) const;
  void conclude(Draft& draft, std::size_t analyte) const;

  const Method* method_;
  LearnedModel learned_;
  std::vector<IntegralCheck> checks_;  ///< By analyte; empty while learning.
  std::vector<Findings> standards_;
};

}  // namespace coelute::resolve
