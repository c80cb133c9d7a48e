#include "processing/manual/identity.hpp"

#include <algorithm>
#include <cmath>

#include "processing/manual/resolved_signal.hpp"

namespace coelute::manual {
namespace {

// As the resolver chooses its qualifiers.
constexpr std::size_t kIonsCompared = 4;
constexpr double kWeakestIonCompared = 0.1;  // Of the base peak.

signal::ManualIntegral integral_at(const Run& run, signal::ScanRange scans, Baseline baseline,
                                   Detector detector, Channel channel) {
  const auto cell = signal::cell_of(run.channels, run.excitation_nm, detector, channel);
  return cell ? signal::integrate_between(run, *cell, scans, baseline) : signal::ManualIntegral{};
}

std::vector<double> strongest_ions(const Evidence& standard) {
  const std::vector<float>& spectrum = standard.reference;
  Indices cells = numeric::first_indices(std::ssize(spectrum));
  std::ranges::stable_sort(cells, std::greater{}, [&](Index cell) { return spectrum[cell]; });
  std::vector<double> ions;
  for (const Index cell : cells) {
    if (ions.size() == kIonsCompared || spectrum[cell] < kWeakestIonCompared * spectrum[cells[0]])
      break;
    ions.push_back(standard.channels[cell]);
  }
  return ions;
}

}  // namespace

double IonRatios::worst_deviation_pct() const {
  double worst = kNoValue;
  for (const IonRatio& ratio : qualifiers) {
    const double beyond_noise =
        std::abs(ratio.deviation_pct()) - 300 * ratio.noise_pct / ratio.expected_pct;
    if (std::isfinite(beyond_noise)) worst = std::fmax(worst, std::max(beyond_noise, 0.0));
  }
  return worst;
}

IonRatios ion_ratios(const Run& run, signal::ScanRange scans, Baseline baseline,
                     const Analyte& analyte, const Evidence& standard) {
  const std::vector<double> ions = analyte.ions.empty() ? strongest_ions(standard) : analyte.ions;
  if (ions.empty()) return {};
  const auto expected = [&](double ion) {
    return share_at(standard, standard.reference, Detector::ms, {ion});
  };
  const signal::ManualIntegral base = integral_at(run, scans, baseline, Detector::ms, {ions[0]});
  IonRatios ratios{ions[0]};
  for (const double ion : std::span(ions).subspan(1)) {
    const signal::ManualIntegral own = integral_at(run, scans, baseline, Detector::ms, {ion});
    const double found = base.area > 0 ? own.area / base.area : kNoValue;
    ratios.qualifiers.push_back({ion, finite_or(100 * expected(ion) / expected(ions[0]), kNoValue),
                                 100 * found,
                                 100 * std::hypot(own.sd, found * base.sd) / base.area});
  }
  return ratios;
}

double spectral_match(const Run& run, signal::ScanRange scans, Baseline baseline, Detector detector,
                      const Evidence& standard) {
  const std::vector<Channel> channels = channels_of(standard);
  double product = 0, expected = 0, found = 0, noise = 0;
  int compared = 0;
  for (std::size_t cell = 0; cell < channels.size(); ++cell) {
    const double reference = standard.reference[cell];
    if (reference == 0) continue;
    const signal::ManualIntegral own = integral_at(run, scans, baseline, detector, channels[cell]);
    if (std::isnan(own.area)) continue;
    product += reference * own.area;
    expected += squared(reference);
    found += squared(own.area);
    noise += squared(own.sd);
    ++compared;
  }
  if (compared < 2) return kNoValue;
  const double along = std::max(product, 0.0) / std::sqrt(expected);
  const double across = std::max(found - squared(along) - noise, 0.0);
  return finite_or(along / std::sqrt(squared(along) + across), kNoValue);
}

}  // namespace coelute::manual
