#include "processing/resolve/automatic/decide/integral.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "processing/resolve/automatic/learn/cluster.hpp"
#include "processing/resolve/common/decomposition.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

/// A neighbour within the peak's limits matters from this share of its area.
constexpr double kLeastNeighbour = 0.03;

/// The weights that integrate a trace over the peak, above the line between its ends.
Vector integration_weights(const signal::TracePeak& peak, const Vector& time) {
  const Index count = peak.last - peak.first + 1;
  const Index ends = peak.alone ? 1 + count / 8 : 1;
  Vector weights = Vector::Zero(time.size());
  weights.segment(peak.first, count) = numeric::trapezoid_weights(time.segment(peak.first, count));
  const double share = weights.sum() / 2 / static_cast<double>(ends);
  weights.segment(std::max<Index>(0, peak.first - ends + 1), ends).array() -= share;
  weights.segment(std::min(time.size() - ends, peak.last), ends).array() -= share;
  return weights;
}

Decomposition integrated_parts(const signal::Block& block, Matrix signal, const Vector& spectrum,
                               const Vector& trace, const signal::TracePeak& found) {
  Decomposition parts{.time = block.time, .kept = block.kept, .signal = std::move(signal)};
  parts.spectra = spectrum;
  parts.profiles = Vector::Zero(trace.size());
  parts.profiles.middleRows(found.first, found.baseline.size()) =
      trace.segment(found.first, found.baseline.size()) - found.baseline;
  parts.background = signal::penalised_baseline(
      parts.signal - parts.profiles * spectrum.transpose(), static_cast<double>(trace.size()));
  return parts;
}

/// True if another member elutes within `peak`, and so has no valley between them.
bool holds_a_neighbour(const signal::TracePeak& peak, const Target& target, const RunFit* fit) {
  const Region& region = target.region;
  const Vector own = region.spectra.col(target.member);
  return std::ranges::any_of(numeric::first_indices(region.spectra.cols()), [&](Index k) {
    const double apex = region.members[k].shape->apex_min();
    const double area = fit ? fit->peak(k).area : region.members[k].shape->top_area();
    return k != target.member && std::abs(apex - peak.apex_min) < 2 * peak.width_min &&
           peak.limits.contains(apex) &&
           area * own.dot(region.spectra.col(k)) > kLeastNeighbour * peak.area * own.squaredNorm();
  });
}

/// Of the peaks whose apex is where the analyte's can be, the largest that covers its expected
/// time, or else the largest of all.
std::optional<signal::TracePeak> own_peak(const Target& target, const RunFit* fit,
                                          std::vector<signal::TracePeak> peaks) {
  const PeakShape& shape = target.reference().shape;
  const double moved = fit ? fit->prior().mean(kShift) : 0;
  std::erase_if(peaks, [&](const signal::TracePeak& peak) {
    return !shape.extent().contains(peak.apex_min - moved);
  });
  if (peaks.empty()) return std::nullopt;
  const signal::TracePeak peak = std::ranges::max(peaks, {}, [&](const signal::TracePeak& each) {
    const double expected = shape.outline_at(each.area).apex_min + moved;
    return std::pair(std::abs(each.apex_min - expected) < each.width_min, each.area);
  });
  return holds_a_neighbour(peak, target, fit) ? std::nullopt : std::optional(peak);
}

/// True if it ends well above or below where it starts, as beside a neighbour that has no apex in
/// this stretch.
bool ends_on_a_slope(const signal::TracePeak& peak, const Vector& trace, double noise_sd) {
  constexpr double kLevelEnds = 0.1;  // Of its height.
  return std::abs(trace(peak.last) - trace(peak.first)) >
         std::max(kLevelEnds * peak.height, signal::kLeastRise * noise_sd);
}

/// The chromatogram of the target's spectrum, with room for baseline on both sides.
struct Chromatogram {
  signal::Block block;
  Matrix signal;    ///< Whitened.
  Matrix variance;  ///< Of `signal`.
  Vector spectrum;
  Vector with_background;
  Vector trace;  ///< The one that is integrated.
  Vector trace_variance;

  double noise() const { return std::sqrt(trace_variance.minCoeff()); }
};

std::optional<Chromatogram> chromatogram_of(const Target& target) {
  const Region& region = target.region;
  if (target.member >= std::ssize(target.seen.surroundings)) return std::nullopt;
  Chromatogram found{target.seen.surroundings[target.member]};
  const signal::Block& block = found.block;
  found.spectrum = region.spectra(block.kept, target.member);
  if (block.time.size() < signal::kFewestScans ||
      !(2 * found.spectrum.norm() > region.spectra.col(target.member).norm())) {
    return std::nullopt;
  }
  found.signal = block.signal * Vector(region.noise.weight(block.kept)).asDiagonal();
  found.variance = region.noise.weighted_variance(block.signal, block.kept);
  const Vector dual = found.spectrum / found.spectrum.squaredNorm();
  found.trace_variance = found.variance * dual.cwiseAbs2();
  found.with_background = found.signal * dual;
  found.trace = found.noise() * signal::without_background(found.with_background / found.noise());
  return found;
}

Peak describe(const signal::TracePeak& found, const Chromatogram& in, const Target& target) {
  const Region& region = target.region;
  const double offset = target.seen.offset_min;
  const Vector weights = integration_weights(found, in.block.time);
  const Decomposition parts = integrated_parts(in.block, in.signal, in.spectrum, in.trace, found);
  const PeakOutline usual = target.reference().shape.outline_at(found.area);
  const double blank_sd = in.noise() * weights.norm();
  const double cell_noise = std::sqrt(region.noise.floor.mean());
  return {.outcome = Outcome::resolved,
          .algorithm = "spectral-area",
          .reason =
              "its peak looks like the standards', and the chromatogram of its spectrum gives a "
              "surer area than the shape fit does",
          .area = found.area,
          .area_sd = std::sqrt(weights.cwiseAbs2().dot(in.trace_variance)),
          .blank_sd = blank_sd,
          .signal_to_noise = found.height / in.noise(),
          .retention_min = found.apex_min + offset,
          .retention_shift_min = found.apex_min + offset - usual.apex_min,
          .retention_sd_min = target.learned.spread.scatter(target.analyte())(kShift),
          .width_min = signal::kHalfHeightWidth * usual.sigma_min,
          .width_ratio = found.sigma_min() / usual.sigma_min,
          .lack_of_fit_pct = lack_of_fit_pct(parts, region),
          .noise = cell_noise,
          .selectivity = 1,
          .net_signal_per_area = cell_noise / blank_sd,
          .evidence = evidence_of(parts, region, 0, target.learned.grid, offset)};
}

/// One for each channel on which another compound would matter. In a mass spectrum those are the
/// analyte's own ions, if it has enough of them for their ratios to show one.
Vector telling_channels(const Chromatogram& in, Detector detector) {
  constexpr double kWeakestIon = 0.03;
  constexpr double kFewestIons = 3;
  const Vector own = (in.spectrum.array() > kWeakestIon * in.spectrum.maxCoeff()).cast<double>();
  return detector == Detector::ms && own.sum() >= kFewestIons ? own : Vector::Ones(own.size());
}

/// From 0 to 1. Another compound adds to the area only where the analyte absorbs or emits too.
Vector own_bands(const Chromatogram& in) {
  constexpr double kStrongBand = 0.5;  // Of the strongest.
  return (in.spectrum.cwiseAbs() / (kStrongBand * in.spectrum.maxCoeff())).cwiseMin(1);
}

PeakSpectrum summed_spectrum(const Chromatogram& in, const Vector& scan_weights,
                             const Vector& channel_weights, const Region& region) {
  const Vector summed = channel_weights.cwiseProduct(in.signal.transpose() * scan_weights);
  const double along = summed.dot(in.spectrum.cwiseProduct(channel_weights).normalized());
  PeakSpectrum spectrum{Vector::Zero(region.spectra.rows())};
  spectrum.values(in.block.kept) = summed / along;
  spectrum.noise =
      (in.variance.transpose() * scan_weights.cwiseAbs2()).dot(channel_weights.cwiseAbs2()) /
      squared(along);
  return spectrum;
}

void add_signs_of_overlap(Integral& integral, const signal::TracePeak& found,
                          const Chromatogram& in, const Region& region) {
  const Index count = found.baseline.size();
  const Vector time = in.block.time.segment(found.first, count);
  const Vector above = in.trace.segment(found.first, count) - found.baseline;
  Vector weights = Vector::Zero(in.trace.size());
  weights.segment(found.first, count) =
      numeric::regressed_out(signal::polynomial_basis(time, 1), above);
  integral.whole = summed_spectrum(in, weights, telling_channels(in, region.detector), region);
  integral.in_bands = region.detector == Detector::ms
                          ? integral.whole
                          : summed_spectrum(in, weights, own_bands(in), region);

  integral.breadth_min =
      squared(found.area) / numeric::trapezoid_weights(time).dot(above.cwiseAbs2());
  integral.tilt = (found.baseline(count - 1) - found.baseline(0)) / found.height;
  const auto background_at = [&](Index t) { return in.with_background(t) - in.trace(t); };
  integral.raw_tilt =
      integral.tilt + (background_at(found.last) - background_at(found.first)) / found.height;
}

}  // namespace

double PeakSpectrum::impurity() const {
  return std::sqrt(std::max(0.0, values.squaredNorm() - 1 - noise));
}

double PeakSpectrum::impurity_beyond(const PeakSpectrum& standard) const {
  const double unlike = (values - standard.values).squaredNorm() - noise - standard.noise;
  return std::min(impurity(), std::sqrt(std::max(0.0, unlike)));
}

std::optional<Integral> integrate_target(const Target& target, const RunFit* fit) {
  std::optional<Chromatogram> in = chromatogram_of(target);
  if (!in) return std::nullopt;
  // A counting detector is noisier on the tail, where that noise must not pass for further peaks.
  const double tail_noise = std::sqrt(numeric::lower_quantile(in->trace_variance, 0.85));
  std::optional<signal::TracePeak> found =
      own_peak(target, fit, signal::trace_peaks(in->block.time, in->trace, tail_noise));
  if (!found) return std::nullopt;
  if (!found->alone || ends_on_a_slope(*found, in->trace, tail_noise)) {
    // Neither a common baseline nor a background laid through the crowd is the same in every run.
    found->alone = false;
    in->trace = in->with_background;
    signal::measure_between_valleys(*found, in->block.time, in->trace);
  }
  if (!(found->area > 0)) return std::nullopt;
  Integral integral{describe(*found, *in, target)};
  add_signs_of_overlap(integral, *found, *in, target.region);
  if (!fit) return integral;
  integral.run_widening = fit->prior().mean(kWidth);
  const double shift = integral.peak.retention_shift_min - target.seen.offset_min;
  integral.shift_cost = shift_cost(*fit, target.member, shift - fit->prior().mean(kShift));
  return integral;
}

}  // namespace coelute::resolve
