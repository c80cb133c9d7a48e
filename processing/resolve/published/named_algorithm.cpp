#include "processing/resolve/published/named_algorithm.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/resolve/engine.hpp"
#include "processing/resolve/published/augment.hpp"

namespace coelute::resolve {
namespace {

bool holds(const ResolvedStandard& standard, Index member) {
  return !standard.blank && standard.levels(member) > 0;
}

/// Gives a peak that `auto` could not measure a first area, which nothing has checked.
void start_peak(Peak& peak, const Estimate& estimate, const Decomposition& window,
                const Region& region, Index member) {
  const Vector weights = numeric::trapezoid_weights(window.time);
  peak.outcome = Outcome::resolved;
  peak.area = estimate.area;
  peak.area_sd = peak.blank_sd = weights.norm() / window.spectra.col(member).norm();
  peak.noise = std::sqrt(region.noise.floor.mean());
  peak.net_signal_per_area = peak.noise / peak.blank_sd;
}

/// True if `area` differs from that of `auto` by over half of what a released result may err. The
/// other half is left for the errors of `auto` and of the curve.
bool disagrees(const Peak& automatic, double area) {
  constexpr double kMostApart = 0.1;
  const double sd = std::hypot(automatic.area_sd, automatic.ambiguity_sd, automatic.blank_sd);
  return std::abs(area - automatic.area) > std::max(kMostApart * automatic.area, 3 * sd);
}

void adopt_figures(Peak& peak, const Estimate& estimate) {
  peak.core_consistency_pct = estimate.core_consistency_pct;
  peak.ambiguity_sd = std::max(peak.ambiguity_sd, estimate.ambiguity_sd);
  if (estimate.blank_sd > 0 && std::isfinite(estimate.blank_sd)) {
    peak.net_signal_per_area = peak.noise / estimate.blank_sd;
    peak.area_sd = std::max(peak.area_sd, estimate.blank_sd);
    // No algorithm's own theory allows for rotational ambiguity, so it can only raise the limit.
    peak.blank_sd = std::max(peak.blank_sd, estimate.blank_sd);
  }
  if (estimate.selectivity > 0) peak.selectivity = estimate.selectivity;
  if (std::isfinite(estimate.signal_to_noise)) peak.signal_to_noise = estimate.signal_to_noise;
}

}  // namespace

/// The standards on some of the region's cells, and the estimator, which refers to them.
struct NamedAlgorithm::Calibrated {
  Indices kept;
  Region region;
  std::vector<ResolvedStandard> standards;
  std::optional<Calibrants> calibrants;
  std::unique_ptr<Estimator> estimator;  ///< Null for `auto`.
};

bool is_fit_trusted(const Peak& peak) { return peak.has_area() && peak.algorithm == kShapeFit; }

NamedAlgorithm::NamedAlgorithm(const Analyte& analyte, const Region& region, Index member,
                               const signal::ChannelGrid& grid, std::vector<Reference> references)
    : analyte_(analyte), region_(region), member_(member), grid_(grid) {
  failure_ = numeric::failure_of([&] {
    prepare_standards(std::move(references));
    usual_ = calibrated_on(shared_cells(numeric::first_indices(std::ssize(region.cells))));
  });
}

Decomposition NamedAlgorithm::start(const Decomposition& window, bool is_fit_trusted) const {
  if (analyte_.algorithm == Algorithm::automatic && window.fitted_peaks > 0) return window;
  const bool from_fit = analyte_.resolve.shape_fit && is_fit_trusted && window.fitted_peaks > 0;
  return from_fit ? prepared_from_fit(window, region_)
                  : prepared_from_own_start(window, region_, profiles_);
}

void NamedAlgorithm::prepare_standards(std::vector<Reference> references) {
  const auto is_sound = [&](const Reference& each) {
    return !each.saturated && holds(each.standard, member_);
  };
  if (std::ranges::any_of(references, is_sound))
    std::erase_if(references, [](const Reference& each) { return each.saturated; });
  numeric::require(!references.empty(), "no standard of it could be measured");

  for (const Member& member : region_.members) profiles_.push_back(rough_profile(member, region_));
  // Each target's top standard then shows its true profile, from which all the standards start.
  for (Index k = 0; k < region_.targets; ++k) {
    const Reference& top = *std::ranges::max_element(
        references, {}, [&](const Reference& each) { return each.standard.levels(k); });
    if (!holds(top.standard, k)) continue;
    const Decomposition parts = start(top.standard.parts, top.is_fit_trusted);
    const double area = numeric::trapezoid_weights(parts.time).dot(parts.profiles.col(k));
    if (area > 0)
      profiles_[k] = {parts.time, parts.profiles.col(k) / area, parts.elutions[k](kShift)};
  }
  for (Reference& each : references) {
    ResolvedStandard& standard = each.standard;
    const auto prepare = [&] { standard.parts = start(standard.parts, each.is_fit_trusted); };
    if (!numeric::failure_of(prepare).empty() || !standard.parts.residual().allFinite()) continue;
    const Vector own = standard.parts.profiles.col(member_);
    standard.area =
        finite_or(standard.area, numeric::trapezoid_weights(standard.parts.time).dot(own));
    standards_.push_back(std::move(standard));
  }
}

/// Those of `kept` that the standard with the most of them has too.
Indices NamedAlgorithm::shared_cells(const Indices& kept) const {
  Indices most;
  for (const ResolvedStandard& standard : standards_) {
    Indices shared;
    std::ranges::set_intersection(kept, standard.parts.kept, std::back_inserter(shared));
    if (holds(standard, member_) && shared.size() > most.size()) most = std::move(shared);
  }
  numeric::require(!most.empty(), "no standard of it has the channels that are left");
  return most;
}

std::shared_ptr<const NamedAlgorithm::Calibrated> NamedAlgorithm::calibrated_on(
    const Indices& kept) const {
  if (usual_ && usual_->kept == kept) return usual_;
  auto made = std::make_shared<Calibrated>(Calibrated{kept, restricted(region_, kept)});
  for (const ResolvedStandard& standard : standards_) {
    if (!std::ranges::includes(standard.parts.kept, kept)) continue;
    made->standards.push_back(standard);
    made->standards.back().parts = restricted(standard.parts, kept);
  }
  const bool external = analyte_.kind == AnalyteKind::target && analyte_.internal_standard.empty();
  made->calibrants.emplace(
      Calibrants{made->region, member_, made->standards, grid_, analyte_.resolve, external});
  made->estimator = make_estimator(analyte_.algorithm, *made->calibrants);
  return made;
}

void NamedAlgorithm::compare_standards(std::span<const Peaks> peaks) {
  std::vector<double> ratios;
  for (const ResolvedStandard& standard : standards_) {
    const double ratio = peaks[standard.reference][region_.analytes[member_]].area / standard.area;
    if (holds(standard, member_) && ratio > 0 && std::isfinite(ratio)) ratios.push_back(ratio);
  }
  if (!ratios.empty()) usual_ratio_ = numeric::lower_median(ratios);
}

void NamedAlgorithm::measure(Peak& peak, const Decomposition& window, double offset_min,
                             const Workspace& workspace) const {
  const bool is_named = analyte_.algorithm != Algorithm::automatic;
  const bool trusted = is_fit_trusted(peak);
  if (is_named) peak.algorithm = name_of(analyte_.algorithm);
  if (!failure_.empty()) return is_named ? mark_failed(peak, failure_) : void();
  const auto calibrated = calibrated_on(shared_cells(window.kept));
  const Decomposition sample = restricted(start(window, trusted), calibrated->kept);

  Estimate estimate;
  if (is_named) {
    estimate = calibrated->estimator->estimate(sample, workspace);
    adopt(peak, estimate, sample, calibrated->region);
  }
  if (!peak.has_area()) return;
  if (estimate.parts) {
    peak.evidence = evidence_of(*estimate.parts, calibrated->region, member_, grid_, offset_min);
    peak.interferents =
        static_cast<int>(estimate.parts->profiles.cols() - std::ssize(region_.analytes));
  }
  if (workspace.modelled_analyte == static_cast<std::size_t>(region_.analytes[member_])) {
    peak.model = std::make_shared<FactorModel>(
        factor_model(calibrated->calibrants.value(), estimate, sample, offset_min));
  }
}

void NamedAlgorithm::adopt(Peak& peak, const Estimate& estimate, const Decomposition& sample,
                           const Region& region) const {
  const bool is_checked = peak.has_area();
  const std::string doubt = peak.outcome == Outcome::unconverged ? peak.reason : "";
  const bool is_disputed =
      is_checked && peak.area > 10 * peak.blank_sd &&
      (disagrees(peak, estimate.area) || disagrees(peak, estimate.area / usual_ratio_));
  if (!is_checked) start_peak(peak, estimate, sample, region, member_);
  peak.reason = "the method names it; " + estimate.detail;
  if (const auto masked = region_.cells.size() - region.cells.size(); masked > 0)
    peak.reason += fmt::format("; {} of {} channels are masked", masked, region_.cells.size());
  adopt_area(peak, estimate.summary, estimate.area);
  if (!peak.has_area()) return;
  adopt_figures(peak, estimate);

  if (!doubt.empty()) {
    mark_doubtful(peak, doubt);
  } else if (!is_checked) {
    mark_doubtful(peak, "its identity could not be tested, since the shape fit failed");
  } else if (estimate.misfit_pct > analyte_.qc.shape_misfit_pct) {
    mark_doubtful(peak, fmt::format("the assumptions of {} do not hold here: its model misses "
                                    "{:.0f} % of the analyte's peak",
                                    peak.algorithm, estimate.misfit_pct));
  } else if (is_disputed) {
    mark_doubtful(peak,
                  fmt::format("{} and `auto` give clearly different amounts", peak.algorithm));
  }
}

}  // namespace coelute::resolve
