#include "processing/resolve/automatic/fit/spectrum_change.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/signal/baseline.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {
namespace {

/// As a tangent. A peak that differs by more has too little of the spectrum to matter.
constexpr double kMostChange = 1.5;
/// The largest shift of the wavelength scale, in nm, and tilt of the mass response, per u.
constexpr double kMostWavelengthShift = 4;
constexpr double kMostMassTilt = 0.006;
/// Such a fault is accepted if it gives this share of the change, over this many strong channels.
constexpr double kLeastShareExplained = 0.75;
constexpr Index kFewestStrongChannels = 5;

Matrix without_line(const Projection& run, const Matrix& columns) {
  const Vector weight = run.interferent_variance.cwiseSqrt().cwiseInverse();
  return numeric::regressed_out(weight.asDiagonal() * signal::polynomial_basis(run.time, 1),
                                weight.asDiagonal() * columns);
}

/// What one unit of the instrument's usual fault does to a whitened spectrum: a shift by 1 nm, or
/// a tilt of 100 % per u that keeps the total ion current. Zero if the spectrum cannot show it.
Vector instrument_fault(const Vector& whitened, const Region& region, const Indices& kept,
                        const signal::ChannelGrid& grid) {
  const Vector weight = region.noise.weight(kept);
  const Vector spectrum = whitened.cwiseQuotient(weight);
  Vector fault = Vector::Zero(spectrum.size());
  if ((whitened.array() > 0.1 * whitened.maxCoeff()).count() < kFewestStrongChannels) return fault;
  Vector axis(spectrum.size());
  for (Index c = 0; c < axis.size(); ++c)
    axis(c) = grid.channels[region.cells[kept[c]] % grid.channels.size()];
  if (grid.detector == Detector::ms) {
    const double centre = axis.dot(spectrum.cwiseMax(0)) / spectrum.cwiseMax(0).sum();
    return whitened.array() * (axis.array() - finite_or(region.tilt_pivot_u, centre));
  }
  for (Index c = 0; c < axis.size(); ++c) {
    // An excitation-emission scan starts its axis again for each excitation.
    const Index before = c > 0 && axis(c - 1) < axis(c) ? c - 1 : c;
    const Index after = c + 1 < axis.size() && axis(c + 1) > axis(c) ? c + 1 : c;
    if (after > before)
      fault(c) = (spectrum(after) - spectrum(before)) / (axis(after) - axis(before));
  }
  return fault.cwiseProduct(weight);
}

/// Columns (c, -b) for which `along * c` equals `interferents * b` within the noise. Their first
/// parts are orthogonal, and so are their second.
Matrix dependences(const Projection& run, Detector detector) {
  const double ratio = std::sqrt(run.interferent_variance.cwiseQuotient(run.along_variance).mean());
  const Index directions = run.along.cols();
  Matrix both = without_line(run, numeric::beside(ratio * run.along, run.interferents));
  if (detector == Detector::ms) {
    // A scanning spectrometer reads each mass at another time, which adds the peak's slope.
    const Index inner = both.rows() - 2;
    Matrix slopes = Matrix::Zero(both.rows(), directions);
    slopes.middleRows(1, inner) = run.along.bottomRows(inner) - run.along.topRows(inner);
    both = numeric::regressed_out(without_line(run, slopes), both);
  }
  const numeric::Eigensystem system = numeric::symmetric_eigen(both.transpose() * both);
  const double noise = 1.2 * signal::noise_singular_value(both.rows(), 1);
  Matrix null = system.vectors.rightCols((system.values.array() < squared(noise)).count());
  if (null.cols() == 0) return null;
  const Matrix first = null.topRows(directions);
  null *= numeric::symmetric_eigen(first.transpose() * first).vectors;
  null.topRows(directions) *= ratio;
  Indices real = numeric::first_indices(null.cols());
  std::erase_if(real, [&](Index j) {
    const Vector mixture = null.col(j).tail(run.interferents.cols());
    const double change = null.col(j).head(directions).norm() / mixture.norm();
    const double strength = (both.rightCols(mixture.size()) * mixture).norm();
    return !(change > kLeastSpectrumChange && change < kMostChange && strength > 1.5 * noise);
  });
  return null(Eigen::all, real);
}

Projection without_interferents(const Projection& run, const Matrix& removed) {
  const Index count = run.interferents.cols();
  const Matrix rest =
      run.interferents * numeric::regressed_out(removed, Matrix::Identity(count, count));
  const Matrix turn = numeric::leading_svd(without_line(run, rest), count - removed.cols()).right;
  Projection adapted = run;
  adapted.interferents = run.interferents * turn;
  adapted.interferent_spectra = run.interferent_spectra * turn;
  weigh_interferents(adapted);
  return adapted;
}

}  // namespace

std::optional<SpectrumChange> find_spectrum_change(const Projection& run, const Region& region,
                                                   const Indices& kept,
                                                   const signal::ChannelGrid& grid) {
  if (run.interferents.cols() == 0) return std::nullopt;
  const Matrix null = dependences(run, grid.detector);
  if (null.cols() == 0) return std::nullopt;
  const Index directions = run.along.cols();
  const Matrix& spectra = run.interferent_spectra;
  const Matrix none = Matrix::Zero(spectra.rows(), directions);
  SpectrumChange change{{}, none, none, Matrix::Zero(directions, directions)};
  const double most = grid.detector == Detector::ms ? kMostMassTilt : kMostWavelengthShift;
  Matrix removed(spectra.cols(), null.cols());
  for (Index j = 0; j < null.cols(); ++j) {
    const double sign = (run.directions * null.col(j).head(directions)).sum() < 0 ? -1 : 1;
    const Vector direction = sign * null.col(j).head(directions).normalized();
    const Vector crosstalk =
        -sign * null.col(j).tail(spectra.cols()) / null.col(j).head(directions).norm();
    // Any change whose product with this crosstalk is one fits the data. The instrument's fault is
    // taken if it is among them, and otherwise the smallest.
    const Vector fault = instrument_fault(run.directions * direction, region, kept, grid);
    const Vector along = run.directions.transpose() * fault;
    const Vector seen = spectra.transpose() * fault;
    const Vector unseen = fault - run.directions * along - spectra * seen;
    const double size = 1 / crosstalk.dot(seen);
    const bool is_fault =
        std::abs(size) < most && std::abs(size) * seen.norm() < 3 / crosstalk.norm() &&
        seen.squaredNorm() > kLeastShareExplained * (seen.squaredNorm() + unseen.squaredNorm());
    removed.col(j) = is_fault ? Vector(size * seen) : Vector(crosstalk / crosstalk.squaredNorm());
    change.gained += spectra * removed.col(j) * direction.transpose();
    change.unexplained += (is_fault ? Vector(-size * unseen) : Vector(spectra * removed.col(j))) *
                          direction.transpose();
    if (is_fault) change.gained_along += size * along * direction.transpose();
  }
  change.projection = without_interferents(run, removed);
  return change;
}

double share_apart_from_interferents(const Projection& run, const Vector& profile) {
  const Matrix own = without_line(run, profile);
  return numeric::regressed_out(without_line(run, run.interferents), own).norm() / own.norm();
}

}  // namespace coelute::resolve
