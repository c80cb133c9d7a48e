#pragma once

// Simulated sequences in which much goes wrong at once. They are valid input, but have no truth to
// recover: they are for showing that processing survives.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "processing/numeric/random.hpp"
#include "processing/resolve/resolver.hpp"

namespace coelute::simulated {

/// A random method and sequence. The same seed gives the same one.
class UglySequence {
 public:
  /// With `analytes` at zero, there are 1 to 150, and most often a few.
  explicit UglySequence(std::uint64_t seed, int analytes = 0) : random_(seed) {
    const int count =
        analytes > 0 ? analytes : static_cast<int>(std::pow(151, std::pow(random_.uniform(), 3)));
    trouble_ = log_between(0.05, 1);
    choose_detector();
    for (int a = 0; a < count; ++a) add_analyte();
    for (Analyte& analyte : method.analytes) state_time(analyte);
    choose_references();
    add_standards();
    add_samples();
  }

  Method method{.name = "ugly", .unit = "mg/L"};
  std::vector<resolve::Sample> samples;  ///< In order of injection.

 private:
  /// Times are in scans. A negative `height` makes a dip.
  struct Solute {
    double apex = 0;
    double sigma = 0;
    double height = 0;
    double shift_with_load = 0;  ///< In its own standard deviations, at the top level.
    Vector spectrum;
  };

  static constexpr double kTopLevel = 10;

  bool chance(double p) { return random_.uniform() < p; }
  /// For what goes wrong. A mild sequence reaches the later steps, and a wild one tries the first.
  bool mishap(double p) { return chance(p * trouble_); }
  double between(double low, double high) { return std::lerp(low, high, random_.uniform()); }
  double log_between(double low, double high) { return low * std::pow(high / low, between(0, 1)); }
  int below(std::size_t count) { return static_cast<int>(between(0, static_cast<double>(count))); }

  template <Named Enum>
  Enum any() {
    return static_cast<Enum>(below(kNames<Enum>.size()));
  }

  Index cells() const { return static_cast<Index>(blank_.cells_per_scan()); }

  void choose_detector() {
    method.detector = any<Detector>();
    const bool eem = method.detector == Detector::eem;
    timed_ = !eem || chance(0.5);
    const int channels = method.detector == Detector::single ? 1 : 1 + below(eem ? 8 : 20);
    for (int c = 0; c < channels; ++c) blank_.channels.push_back(300 + 10 * c);
    for (int x = eem ? 2 + below(4) : 0; x > 0; --x) blank_.excitation_nm.push_back(310 - 12 * x);
    step_min_ = log_between(1e-3, 0.05);
    sigma_ = mishap(0.5) ? log_between(0.4, 2) : log_between(2, 8);
    noise_ = mishap(0.2) ? 0 : log_between(1e-4, 1) * trouble_;
    gain_ = mishap(0.15) ? log_between(1e-170, 1e170) : chance(0.7) ? 1 : log_between(1e-9, 1);
    shift_sd_ = sigma_ * (mishap(0.3) ? 3 : 0.2);
    scans_ = between(2, 15) * sigma_;
    method.signal.together = chance(0.8);
    algorithm_ = chance(0.6) ? Algorithm::automatic : any<Algorithm>();
  }

  Solute solute_at(double apex) {
    Solute solute{apex, sigma_ * (mishap(0.1) ? log_between(0.1, 10) : between(0.9, 1.1)),
                  log_between(0.3, 100), mishap(0.3) ? between(-6, 6) : 0};
    // Mass spectra are sparse, and isomers share a spectrum.
    solute.spectrum = random_.uniforms(cells(), 1).array().pow(chance(0.3) ? 8 : 1);
    if (!solutes_.empty() && chance(0.2)) solute.spectrum = solutes_.back().spectrum;
    return solute;
  }

  void add_analyte() {
    const bool fused = !solutes_.empty() && mishap(0.6);
    scans_ += sigma_ * (fused ? between(0, 3) : between(4, 25));
    solutes_.push_back(solute_at(scans_));
    if (mishap(0.2)) solutes_.back().height *= chance(0.7) ? 0 : -1;
    Analyte analyte{.name = fmt::format("analyte-{}", solutes_.size()), .algorithm = algorithm_};
    if (chance(0.2)) choose_curve_options(analyte.curve);
    if (chance(0.1)) choose_resolve_options(analyte.resolve);
    method.analytes.push_back(std::move(analyte));
  }

  void choose_curve_options(CurveOptions& options) {
    options.model = any<CurveModel>();
    options.weighting = any<Weighting>();
    options.limits = any<LimitDefinition>();
    options.matrix_blank = any<MatrixBlank>();
    if (chance(0.3)) options.permitted_limit = log_between(0.1, 100);
  }

  void choose_resolve_options(ResolveOptions& options) {
    if (chance(0.4)) options.components = 1 + below(chance(0.8) ? 4 : 40);
    if (chance(0.3)) options.region_min = window_around(scans_);
    if (chance(0.3)) options.start_times_min = {step_min_ * between(0, 2 * scans_)};
    if (chance(0.3)) options.latent_variables = 1 + below(12);
    if (chance(0.3)) options.channel = between(280, 400);
    for (bool* on : {&options.unimodal, &options.peak_shape, &options.known_spectra,
                     &options.trilinear, &options.non_negative}) {
      *on = chance(0.5);
    }
    options.sbc_noise = any<SbcNoise>();
  }

  Interval window_around(double apex) {
    return {step_min_ * (apex - sigma_ * log_between(0.1, 30)),
            step_min_ * (apex + sigma_ * log_between(0.1, 30))};
  }

  void state_time(Analyte& analyte) {
    const double apex = solutes_[&analyte - method.analytes.data()].apex;
    // Iterating to the default limit would only make the test slow.
    analyte.resolve.max_iterations = 30;
    if (!timed_) return;
    const double error = !mishap(0.8) ? 0.002 : chance(0.7) ? 0.02 : log_between(0.02, 0.9);
    analyte.retention_min = step_min_ * apex * (1 + between(-error, error));
    if (mishap(0.2)) analyte.window_min = window_around(apex);
  }

  /// An internal standard, a surrogate, and the matrix that the samples share.
  void choose_references() {
    std::vector<Analyte>& analytes = method.analytes;
    if (analytes.size() > 1 && chance(0.2))
      analytes[below(analytes.size())].kind = AnalyteKind::surrogate;
    if (analytes.size() > 1 && chance(0.3)) {
      Analyte& added = analytes[below(analytes.size())];
      added.kind = AnalyteKind::internal_standard;
      for (Analyte& other : analytes) {
        if (&other != &added) other.internal_standard = added.name;
      }
    }
    scans_ += between(1, 15) * sigma_;
    for (int m = below(2 * analytes.size() + 2); m > 0; --m) {
      matrix_.push_back(solute_at(between(0, scans_)));
      matrix_.back().height *= chance(0.25) ? -kTopLevel : kTopLevel;
    }
    standards_in_matrix_ = mishap(0.5);
  }

  void add_standards() {
    const int count = 1 + below(method.analytes.size() > 20 ? 3 : 7);
    const bool pure = chance(0.15);
    const bool two_days = chance(0.2);
    for (int s = 0; s < count; ++s) {
      std::vector<double> levels(solutes_.size(), kTopLevel * std::pow(0.5, s));
      for (std::size_t a = 0; a < levels.size(); ++a) {
        if (pure ? a % count != std::size_t(s) : chance(0.03)) levels[a] = 0;
      }
      inject({.role = Role::standard}, levels, standards_in_matrix_);
      if (two_days && s % 2 == 1) samples.back().set = "earlier";
    }
  }

  void add_samples() {
    for (int s = 1 + below(method.analytes.size() > 20 ? 2 : 7); s > 0; --s) {
      Injection injection{.role = chance(0.4) ? Role::unknown : any<Role>()};
      if (chance(0.2)) injection.factor = log_between(1e-4, 1e4);
      const auto parent = std::ranges::find(
          samples, Role::unknown, [](const auto& sample) { return sample.injection.role; });
      if (parent != samples.end()) injection.parent = parent->injection.sample;
      const bool blank = injection.role == Role::blank || injection.role == Role::matrix_blank;
      std::vector<double> levels(solutes_.size());
      for (double& level : levels) level = blank || chance(0.3) ? 0 : log_between(0.01, 100);
      inject(injection, levels, injection.role != Role::blank);
    }
  }

  void inject(Injection injection, std::vector<double> levels, bool in_matrix) {
    injection.file = injection.sample = fmt::format("run-{}", samples.size());
    for (std::size_t a = 0; a < levels.size(); ++a) {
      const Analyte& analyte = method.analytes[a];
      const bool added = analyte.kind != AnalyteKind::target;
      if (added) levels[a] = kTopLevel / 2;
      const bool stated =
          added || (injection.role != Role::unknown && injection.role != Role::duplicate);
      if (stated && chance(0.97)) injection.known[analyte.name] = levels[a];
      if (mishap(0.05)) levels[a] *= chance(0.5) ? 0 : 10;  // The vial was made up wrongly.
    }
    Matrix signal = elute(levels, in_matrix);
    while (mishap(0.6)) disturb(signal);
    samples.push_back({injection, resolve::RunSource(record(signal)), "tonight"});
  }

  /// Scans x cells.
  Matrix elute(const std::vector<double>& levels, bool in_matrix) {
    const Index scans = timed_ ? static_cast<Index>(scans_) + 1 : 1;
    Matrix signal = noise_ * random_.normals(scans, cells());
    const double shift = shift_sd_ * random_.normal();
    const double tailing = mishap(0.5) ? log_between(0.01, 0.5) : 0.15;
    const auto add = [&](const Solute& solute, double amount) {
      const double moved =
          solute.shift_with_load * solute.sigma * std::min(amount / kTopLevel, 2.0);
      for (Index t = 0; t < scans; ++t) {
        const double z =
            timed_ ? (static_cast<double>(t) - solute.apex - shift - moved) / solute.sigma : 0;
        if (z > 40 || tailing * z <= -1 || z < -8) continue;
        const double shape = std::exp(-squared(std::log1p(tailing * z) / tailing) / 2);
        signal.row(t) += amount * solute.height * shape * solute.spectrum.transpose();
      }
    };
    for (std::size_t a = 0; a < levels.size(); ++a) add(solutes_[a], levels[a]);
    for (const Solute& solute : matrix_) add(solute, in_matrix ? log_between(0.3, 3) : 0);
    return signal;
  }

  void disturb(Matrix& signal) {
    const Index at = below(signal.rows());
    const Index rest = signal.rows() - at;
    const Index length = std::min<Index>(rest, 1 + below(static_cast<std::size_t>(8 * sigma_)));
    const double size = log_between(1, 1e4) * (chance(0.5) ? 1 : -1);
    switch (below(9)) {
      case 0:  // Spikes.
        for (int s = 1 + below(20); s > 0; --s) signal.row(below(signal.rows())).array() += size;
        break;
      case 1:  // A step.
        signal.bottomRows(rest).array() += size;
        break;
      case 2:  // A drifting baseline.
        signal.colwise() += Vector::LinSpaced(signal.rows(), 0, size);
        break;
      case 3:  // Unmeasured scans.
        signal.middleRows(at, length).setConstant(kNoValue);
        break;
      case 4:  // A channel that is lost.
        signal.col(below(signal.cols())).tail(rest).setConstant(kNoValue);
        break;
      case 5:  // A detector that goes dead.
        signal.bottomRows(rest).setZero();
        break;
      case 6:  // Clipped tops.
        signal = (signal.array() > std::abs(size)).select(std::abs(size), signal);
        break;
      case 7:  // An acquisition threshold.
        signal = (signal.array() < std::abs(size) / 100).select(0, signal);
        break;
      default:  // One damaged number.
        signal(at, below(signal.cols())) = size * log_between(1, 1e130);
    }
  }

  /// Some runs start late, end early or skip scans.
  Run record(const Matrix& signal) {
    Run run = blank_;
    const Index first = mishap(0.1) ? below(signal.rows()) : 0;
    const Index end = mishap(0.15) ? first + 1 + below(signal.rows() - first) : signal.rows();
    const Index stride = mishap(0.1) ? 2 + below(4) : 1;
    const double phase = random_.uniform();
    for (Index t = first; t < end; t += stride) {
      if (timed_) run.time_min.push_back(step_min_ * (static_cast<double>(t) + phase));
      for (const double cell : signal.row(t)) run.intensity.push_back(gain_ * cell);
    }
    return run;
  }

  numeric::Random random_;
  Run blank_;           ///< The axes of one scan.
  double trouble_ = 1;  ///< Scales the chance of every mishap.
  bool timed_ = true;
  double step_min_ = 0;
  double scans_ = 0;
  double sigma_ = 0;  ///< The usual one, in scans.
  double shift_sd_ = 0;
  double noise_ = 0;
  double gain_ = 1;
  Algorithm algorithm_ = Algorithm::automatic;
  bool standards_in_matrix_ = false;
  std::vector<Solute> solutes_;  ///< Per analyte.
  std::vector<Solute> matrix_;
};

}  // namespace coelute::simulated
