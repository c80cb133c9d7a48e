#pragma once

// Simulated runs with a known truth, for the resolver's tests and benchmarks.

#include <cmath>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "processing/numeric/random.hpp"
#include "processing/resolve/resolver.hpp"

namespace coelute::simulated {

inline Vector bell(Index size, double centre, double width) {
  const Eigen::ArrayXd axis = Eigen::ArrayXd::LinSpaced(size, 0, static_cast<double>(size - 1));
  return (-((axis - centre) / width).square() / 2).exp();
}

/// A band near `place`, from 0 to 1 along the axis, and a weaker one anywhere.
inline Vector spectrum(Index size, double place, numeric::Random& random) {
  const auto span = static_cast<double>(size);
  const Vector main = bell(size, span * (place + 0.03 * random.normal()), 0.11 * span);
  return main + 0.4 * bell(size, span * random.uniform(), 0.15 * span);
}

struct Compound {
  double retention_min = 0;
  Vector spectrum;  ///< Over the cells, per unit of amount.
  double sigma_min = 0.05;
};

using Load = std::vector<std::pair<Compound, double>>;

/// A chromatograph whose peaks are log-normal, a shape that the resolver has no formula for.
struct Instrument {
  explicit Instrument(std::uint64_t seed, Index channel_count = 40) : random(seed) {
    for (Index c = 0; c < channel_count; ++c)
      channels.push_back(300 + 2.0 * static_cast<double>(c));
  }

  Index cells() const {
    return std::ssize(channels) * std::max<Index>(1, std::ssize(excitation_nm));
  }

  Run inject(const Load& load, double offset_min = 0) {
    Run run{.excitation_nm = excitation_nm, .channels = channels};
    const double shift = offset_min + shift_sd_min * random.normal();
    const double width = std::exp(width_sd * random.normal());
    const double phase = random.uniform();
    const double drift = 2 * noise * random.normal();
    for (int scan = 0; step_min * scan < length_min; ++scan) {
      const double time = step_min * (scan + phase);
      Vector signal = noise * random.normals(cells(), 1).array() + 1 + drift * time;
      for (const auto& [compound, amount] : load) {
        const double z = (time - compound.retention_min - shift) / (compound.sigma_min * width);
        if (1 + skew * z <= 0) continue;
        signal += amount / width * std::exp(-squared(std::log1p(skew * z) / skew) / 2) *
                  compound.spectrum;
      }
      run.time_min.push_back(time);
      run.intensity.insert(run.intensity.end(), signal.begin(), signal.end());
    }
    return run;
  }

  numeric::Random random;
  std::vector<double> channels;
  std::vector<double> excitation_nm;
  double length_min = 3;
  double step_min = 0.02;
  double noise = 0.02;
  double skew = 0.15;  ///< Negative for fronting peaks.
  double shift_sd_min = 0.012;
  double width_sd = 0.03;
};

inline resolve::Sample unknown(Run run) { return {{}, resolve::RunSource(std::move(run))}; }

inline resolve::Sample standard(Run run, std::map<std::string, double> levels) {
  return {{.role = Role::standard, .known = std::move(levels)}, resolve::RunSource(std::move(run))};
}

/// The run of a sample, as a resolver keeps it.
inline Run run_of(const resolve::Sample& sample) {
  const auto kept = sample.run.read({.detector = Detector::single});
  Run run = kept->axes();
  Matrix traces =
      Matrix::Zero(static_cast<Index>(run.scans()), static_cast<Index>(run.cells_per_scan()));
  for (Index c = 0; c < traces.cols(); ++c) kept->trace(c).add_to(traces.col(c), 0, 1);
  const Vector cells = traces.transpose().reshaped();
  run.intensity.assign(cells.begin(), cells.end());
  return run;
}

/// Analytes named A, B, ..., with retention times a little off, as a chemist would give them.
inline Method method_for(const std::vector<Compound>& analytes,
                         Algorithm algorithm = Algorithm::automatic) {
  Method method{.name = "simulated"};
  for (const Compound& compound : analytes) {
    method.analytes.push_back(
        {.name = std::string(1, static_cast<char>('A' + method.analytes.size())),
         .retention_min = compound.retention_min + 0.02,
         .algorithm = algorithm});
  }
  return method;
}

/// Mixed standards whose levels rise together, each with `matrix` at about its stated amounts.
inline std::vector<resolve::Sample> standards_for(Instrument& instrument,
                                                  const std::vector<Compound>& analytes,
                                                  const Load& matrix = {}) {
  std::vector<resolve::Sample> standards;
  for (const double level : {1.0, 2.0, 4.0, 6.0, 8.0, 10.0}) {
    Load load = matrix;
    for (auto& [compound, amount] : load) amount *= 1 + 0.05 * instrument.random.normal();
    std::map<std::string, double> levels;
    for (const Compound& compound : analytes) {
      levels[std::string(1, static_cast<char>('A' + levels.size()))] = level;
      load.emplace_back(compound, level);
    }
    standards.push_back(standard(instrument.inject(load), levels));
  }
  return standards;
}

/// The slope of a line through the origin, which is all the calibration that these tests need.
inline double area_per_level(const resolve::Resolver& resolver,
                             const std::vector<resolve::Sample>& standards, std::size_t analyte) {
  double areas = 0;
  double levels = 0;
  for (std::size_t r = 0; r < standards.size(); ++r) {
    const double level =
        standards[r].injection.level(std::string(1, static_cast<char>('A' + analyte))).value_or(0);
    areas += level * resolver.reference_peaks()[r][analyte].area;
    levels += level * level;
  }
  return areas / levels;
}

inline double total_sd(const Peak& peak) { return std::hypot(peak.area_sd, peak.ambiguity_sd); }

/// The cosine between two vectors, whatever their scales.
inline double congruence(const Vector& first, const Vector& second) {
  return std::abs(first.normalized().dot(second.normalized()));
}

/// The worst, over the columns of `truth`, of the best congruence with a column of `found`.
inline double recovery(const Matrix& truth, const Matrix& found) {
  return (numeric::unit_columns(truth).transpose() * numeric::unit_columns(found))
      .cwiseAbs()
      .rowwise()
      .maxCoeff()
      .minCoeff();
}

}  // namespace coelute::simulated
