#include "processing/resolve/automatic/identify/ion_window.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/matrix.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "processing/resolve/automatic/identify/table_candidates.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {
namespace {

// In standard deviations of the peak.
constexpr double kScanLength = 0.2;
constexpr Interval kUnderPeak{-2, 2.2};
/// One compound's ions lag by up to this much, as from what is left of the scan skew.
constexpr double kOwnLag = 0.1;
/// The ions of one tight group lie within this, beyond their noise.
constexpr double kTightLag = 0.04;

/// An ion is of use if it stands this many times its uncertainty above zero.
constexpr double kClearIon = 8;
/// A neighbour may have this share of an ion that counts as pure.
constexpr double kNeighbourShare = 0.1;
/// A lag must be known to this share of the gap, or the ion might be the neighbour's altogether.
constexpr double kLagResolution = 0.2;
/// More ions than this with one shape are a compound. So many may be mixtures and their isotopes.
constexpr std::ptrdiff_t kIonsOfOneShape = 5;
constexpr std::ptrdiff_t kNamedVotes = 3;
/// The named ions must have room for this share as much of a profile as of any other.
constexpr double kContainedShare = 0.75;
/// In a crowded window, few scans are at the background.
constexpr double kBackgroundQuantile = 0.05;
constexpr Index kFewestScansUnder = 5;
constexpr std::size_t kIonsForAnchor = 9;
constexpr std::size_t kFewestInGroup = 4;
/// The groups must hold this share of the ions whose lags are known.
constexpr double kGroupedShare = 0.6;

bool is_clear(const signal::IonMatch& match) { return match.amount > kClearIon * match.amount_sd; }

Index place_of(Index cell, const Indices& cells) {
  const auto place = std::ranges::lower_bound(cells, cell);
  return place != cells.end() && *place == cell ? place - cells.begin() : -1;
}

}  // namespace

IonWindow::IonWindow(const Location& location, const signal::GriddedRun& run)
    : sigma_min_(location.sigma_min),
      core_{location.apex_min + kUnderPeak.low * sigma_min_,
            location.apex_min + kUnderPeak.high * sigma_min_} {
  const Indices offered = run.is_full_scan() ? numeric::first_indices(run.cells()) : location.cells;
  const Matrix core = run.cut(core_, kScanLength * sigma_min_, offered).signal;
  numeric::require(core.rows() >= kFewestScansUnder, "its peak has too few scans");
  for (Index c = 0; c < core.cols(); ++c) {
    const bool shows = core.col(c).maxCoeff() - core.col(c).minCoeff() > 2 * run.smallest();
    const bool is_named = std::ranges::count(location.named, offered[c]) > 0;
    if (std::isfinite(core.col(c).sum()) && (shows || is_named)) cells_.push_back(offered[c]);
  }
  numeric::require(!cells_.empty(), "its peak shows on no ion");
  tabled_ = Vector::Zero(std::ssize(cells_));
  for (Index c = 0; c < tabled_.size(); ++c) {
    if (const Index place = place_of(cells_[c], location.cells); place >= 0)
      tabled_(c) = location.spectrum(place);
  }
  for (const Index cell : location.named) {
    if (const Index place = place_of(cell, cells_); place >= 0) named_.push_back(place);
  }
  whole_ = run.cut(
      {location.apex_min - kRoomBefore * sigma_min_, location.apex_min + kRoomAfter * sigma_min_},
      kScanLength * sigma_min_, cells_);
  signal::fill_gaps(whole_.signal);
  const signal::NoiseModel noise =
      signal::ion_noise_model(signal::channel_variance({whole_.signal}), {whole_.signal});
  for (auto ion : whole_.signal.colwise())
    ion.array() -= numeric::lower_quantile(ion, kBackgroundQuantile);
  whole_variance_ = (noise.gain * whole_.signal.cwiseMax(0)).rowwise() + noise.floor.transpose();
  Indices scans = numeric::first_indices(whole_.time.size());
  std::erase_if(scans, [&](Index t) { return !core_.contains(whole_.time(t)); });
  under_ = {whole_.time(scans), whole_.signal(scans, Eigen::all)};
  under_variance_ = whole_variance_(scans, Eigen::all);
}

void IonWindow::match_to(const Vector& profile, const Vector& profile_variance) {
  const double height = profile.maxCoeff();
  numeric::require(height > 0, "its ions show no peak");
  profile_ = profile / height;
  const Vector upper = (profile_.array() - 0.5).max(0);
  apex_min_ = upper.dot(under_.time) / upper.sum();
  const Vector ratios = under_.signal.transpose() * profile / profile.squaredNorm();
  matches_ = signal::match_ions(under_.time, under_.signal,
                                under_variance_ + profile_variance * ratios.cwiseAbs2().transpose(),
                                profile_, signal::Freedom::lag);
}

void IonWindow::anchor_on(const Indices& ions) {
  if (ions.empty()) return;
  match_to(under_.signal(Eigen::all, ions).rowwise().sum(),
           under_variance_(Eigen::all, ions).rowwise().sum());
}

double IonWindow::height_in_every_named_ion() const {
  constexpr double kFlank = 0.15;
  const Eigen::ArrayXd most =
      (under_.signal + 3 * under_variance_.cwiseSqrt())(Eigen::all, named_).rowwise().minCoeff();
  return (profile_.array() > kFlank).select(most / profile_.array(), signal::kSaturated).minCoeff();
}

IonWindow::Anchor IonWindow::present_anchor() const {
  Anchor anchor{pure_ions(sigma_min_ / 2), height_in_every_named_ion()};
  for (const Index c : anchor.ions) {
    anchor.named += std::ranges::count(named_, c);
    anchor.precise += matches_[c].lag_sd_min < kTightLag * sigma_min_ ? 1 : 0;
  }
  return anchor;
}

void IonWindow::anchor_on_named_ions() {
  std::vector<Anchor> anchors;
  for (const Index ion : named_) {
    if (numeric::failure_of([&] { anchor_on({ion}); }).empty()) anchors.push_back(present_anchor());
  }
  numeric::require(!anchors.empty(), "its ions show no peak");
  // A neighbour's shape is missing from the named ion that it lacks, and a mixture's shape is in
  // few other ions.
  const double tallest = std::ranges::max(anchors, {}, &Anchor::height).height;
  const Anchor& best = *std::ranges::max_element(anchors, {}, [&](const Anchor& anchor) {
    return std::pair(anchor.height > kContainedShare * tallest,
                     std::min(anchor.precise, 2 * kIonsOfOneShape) + kNamedVotes * anchor.named);
  });
  anchor_on(best.ions);
  is_confirmed_ = best.precise > kIonsOfOneShape || best.named == std::ssize(named_);
}

void IonWindow::anchor_on_table() {
  const Indices ions = strongest_ions(tabled_, kIonsForAnchor);
  numeric::require(!ions.empty(), "its ions are saturated");
  const Vector response = tabled_(ions);
  const Vector variance = under_variance_(Eigen::all, ions) * response.cwiseAbs2().cwiseInverse();
  match_to(signal::median_profile(under_.signal(Eigen::all, ions), response),
           2 * variance / squared(static_cast<double>(ions.size())));
  anchor_on(pure_ions(sigma_min_ / 2));
}

Indices IonWindow::pure_ions(double gap_min) const {
  const double own_lag = std::min(kOwnLag * sigma_min_, kNeighbourShare * gap_min);
  Indices ions = numeric::first_indices(std::ssize(matches_));
  std::erase_if(ions, [&](Index c) {
    const signal::IonMatch& match = matches_[c];
    const bool is_named = std::ranges::count(named_, c) > 0;
    const bool is_told =
        is_clear(match) && match.lag_sd_min < kLagResolution * std::min(gap_min, sigma_min_);
    return !(match.amount > 0 && match.is_clean() && (is_named || is_told) &&
             std::abs(match.lag_min) < own_lag + 2 * match.lag_sd_min);
  });
  return ions;
}

bool IonWindow::has_named_ion_towards(double side) const {
  return std::ranges::any_of(named_, [&](Index c) {
    const signal::IonMatch& match = matches_[c];
    return is_clear(match) && side * match.lag_min > kOwnLag * sigma_min_ + 2 * match.lag_sd_min;
  });
}

std::vector<Indices> IonWindow::groups_by_lag(std::size_t count) const {
  const double tight = kTightLag * sigma_min_;
  Indices left = numeric::first_indices(std::ssize(matches_));
  std::erase_if(left, [&](Index c) {
    return !(tabled_(c) > 0 && is_clear(matches_[c]) && matches_[c].lag_sd_min < 2 * tight);
  });
  const auto known = static_cast<double>(left.size());
  const auto company_of = [&](Index founder) {
    Indices company = left;
    std::erase_if(company, [&](Index c) {
      return std::abs(matches_[c].lag_min - matches_[founder].lag_min) >
             tight + matches_[c].lag_sd_min;
    });
    return company;
  };
  std::multimap<double, Indices> by_lag;
  while (by_lag.size() < count) {
    if (left.empty()) return {};
    const Index founder = std::ranges::max(left, {}, [&](Index c) { return company_of(c).size(); });
    const Indices& group = by_lag.emplace(matches_[founder].lag_min, company_of(founder))->second;
    if (group.size() < kFewestInGroup) return {};
    // Its stragglers must not found a group of their own.
    std::erase_if(left, [&](Index c) {
      return std::abs(matches_[c].lag_min - matches_[founder].lag_min) <
             2 * (tight + matches_[c].lag_sd_min);
    });
  }
  if (static_cast<double>(left.size()) > (1 - kGroupedShare) * known) return {};
  std::vector<Indices> groups;
  for (auto& entry : by_lag) groups.push_back(std::move(entry.second));
  return groups;
}

signal::IonConsensus IonWindow::consensus(const Indices& ions, const Vector& response) const {
  return signal::ion_consensus(whole_.time, whole_.signal(Eigen::all, ions),
                               whole_variance_(Eigen::all, ions), response, {}, core_);
}

Vector IonWindow::heights() const {
  Vector heights(matches_.size());
  std::ranges::transform(matches_, heights.begin(), [](const signal::IonMatch& match) {
    return std::max(match.amount, match.amount_sd);
  });
  return heights;
}

}  // namespace coelute::resolve
