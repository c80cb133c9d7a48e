#include "processing/resolve/eem/fluorophores.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/numeric/order_statistics.hpp"

namespace coelute::resolve {
namespace {

/// The Raman line is masked over this share of the width masked for the Rayleigh line.
constexpr double kRamanShare = 0.4;
/// A further component in the standards is their matrix if it cuts the misfit to this share.
constexpr double kMatrixGain = 0.5;

Matrix raw_landscape(const signal::GriddedRun& run, Index emissions) {
  const Matrix cells = run.cut({}).signal;
  return cells.reshaped(emissions, cells.size() / emissions);
}

Matrix blank_of(const std::vector<StandardRun>& standards, const signal::ChannelGrid& grid,
                double width_nm) {
  const Index emissions = std::ssize(grid.channels);
  Matrix sum = Matrix::Zero(emissions, std::ssize(grid.excitation_nm));
  double count = 0;
  for (const StandardRun& standard : standards) {
    if (!standard.solvent || standard.levels.any()) continue;
    const Matrix blank = raw_landscape(standard.run, emissions);
    if (2 * blank.array().isFinite().count() < std::ranges::count(grid.masked, false)) continue;
    sum += blank;
    count += 1;
  }
  if (count > 0) return sum.array().isFinite().select(sum / count, kNoValue);
  for (Index x = 0; x < sum.cols(); ++x) {
    for (Index m = 0; m < emissions; ++m) {
      if (signal::is_raman(grid.excitation_nm[x], grid.channels[m], kRamanShare * width_nm))
        sum(m, x) = kNoValue;
    }
  }
  return sum;
}

std::string problem_of(const Method& method, const std::vector<StandardRun>& standards, Index a) {
  const auto holds = [&](const StandardRun& s) { return !s.blank && s.levels(a) > 0; };
  if (std::ranges::none_of(standards, holds)) return "no standard holds it";
  Matrix levels(standards.size(), method.analytes.size());
  for (Index r = 0; r < levels.rows(); ++r) levels.row(r) = standards[r].levels;
  levels = numeric::unit_columns(levels);
  const Vector own = levels.col(a);
  levels.col(a).setZero();
  return numeric::regressed_out(levels, own).norm() > 0.02
             ? ""
             : "its level rises in step with other analytes', so no standard shows which spectrum "
               "is its own";
}

/// Each analyte starts as the leading singular vectors of what rises with its level.
Loadings start_from_levels(const numeric::Tensor& data, const Matrix& levels) {
  const Matrix rows =
      zero_filled(data.cells.reshaped(data.sizes[0] * data.sizes[1], data.sizes[2])).transpose();
  const Matrix slopes = numeric::least_squares(levels, rows);
  Loadings start{Matrix(data.sizes[0], levels.cols()), Matrix(data.sizes[1], levels.cols()),
                 levels};
  for (Index k = 0; k < levels.cols(); ++k) {
    const numeric::Svd svd =
        numeric::leading_svd(slopes.row(k).cwiseMax(0).reshaped(data.sizes[0], data.sizes[1]), 1);
    start[0].col(k) = svd.left.cwiseAbs();
    start[1].col(k) = svd.right.cwiseAbs();
    start[2].col(k) *= svd.values(0);
  }
  return start;
}

ParafacResult fit_standards(const numeric::Tensor& data, const Matrix& levels,
                            const Workspace& workspace) {
  ParafacOptions options{.tolerance = 1e-7, .held = {{}, {}, levels.array() == 0}};
  ParafacResult plain = parafac(data, start_from_levels(data, levels), options, workspace);
  // A matrix can be told from the analytes only if its constant level is no mixture of theirs.
  const Matrix with_matrix = numeric::beside(levels, Vector::Ones(levels.rows()));
  if (numeric::regressed_out(levels, with_matrix.rightCols(1)).norm() < 0.1) return plain;
  options.held[2] = with_matrix.array() == 0;
  ParafacResult wider = parafac(data, start_from_levels(data, with_matrix), options, workspace);
  const bool better = wider.summary.usable() &&
                      wider.summary.lack_of_fit_pct < kMatrixGain * plain.summary.lack_of_fit_pct;
  return better ? wider : plain;
}

/// One model holds all of `learned.analytes`, so it fails for all of them if it does.
void learn_spectra(Fluorophores& learned, const Method& method,
                   const std::vector<StandardRun>& standards, const signal::ChannelGrid& grid,
                   const Workspace& workspace) {
  learned.blank = blank_of(standards, grid, method.signal.scatter_width_nm);

  std::vector<Matrix> cells;
  std::vector<Matrix> levels;
  for (const StandardRun& standard : standards) {
    if (standard.solvent || standard.run.has_time_axis()) continue;
    cells.emplace_back(learned.landscape(standard.run).reshaped());
    levels.emplace_back(standard.levels(learned.analytes).transpose());
  }
  const numeric::Tensor data{{learned.blank.rows(), learned.blank.cols(), std::ssize(cells)},
                             numeric::stacked(cells)};
  const ParafacResult fit = fit_standards(data, numeric::stacked(levels), workspace);
  if (fit.summary.stop == Stop::degenerate || fit.summary.stop == Stop::time_limit) {
    throw numeric::NumericError(
        fmt::format("the fit of the standards ended as {}", name_of(fit.summary.stop)));
  }
  learned.emission = numeric::unit_columns(fit.loadings[0]);
  learned.excitation = numeric::unit_columns(fit.loadings[1]);
  const Matrix scores =
      fit.loadings[2] *
      fit.loadings[0].colwise().norm().cwiseProduct(fit.loadings[1].colwise().norm()).asDiagonal();
  learned.loads = numeric::unit_columns(scores).cwiseAbs2().transpose() * scores;
  learned.top_scores = scores.colwise().maxCoeff();
  learned.inner_filter = method.signal.inner_filter;
  learned.core_consistency_pct = core_consistency_pct(data, fit.loadings);
}

}  // namespace

Matrix zero_filled(const Matrix& landscape) {
  return landscape.array().isFinite().select(landscape, 0);
}

Matrix Fluorophores::landscape(const signal::GriddedRun& run) const {
  const Matrix cells = raw_landscape(run, blank.rows()) - blank;
  return cells.array().isFinite().select(cells, kNoValue);
}

double landscape_noise(const Matrix& landscape) {
  std::vector<double> bends;
  for (Index x = 0; x < landscape.cols(); ++x) {
    for (Index m = 2; m < landscape.rows(); ++m) {
      const double bend = landscape(m, x) - 2 * landscape(m - 1, x) + landscape(m - 2, x);
      if (std::isfinite(bend)) bends.push_back(std::abs(bend));
    }
  }
  // The median of |second difference| is 1.65 standard deviations of white noise.
  return std::max(numeric::lower_median(bends) / 1.65,
                  1e-6 * zero_filled(landscape).cwiseAbs().maxCoeff() + 1e-100);
}

Fluorophores learn_fluorophores(const Method& method, const std::vector<StandardRun>& standards,
                                const signal::ChannelGrid& grid, const Workspace& workspace) {
  Fluorophores learned;
  for (Index a = 0; a < std::ssize(method.analytes); ++a) {
    const bool is_matrix = grid.excitation_nm.size() > 1 && grid.channels.size() > 1;
    learned.problems.push_back(
        is_matrix ? problem_of(method, standards, a)
                  : "the standards have neither a time axis nor several excitations");
    if (learned.problems.back().empty()) learned.analytes.push_back(a);
  }
  if (learned.analytes.empty()) return learned;
  const std::string failure =
      numeric::failure_of([&] { learn_spectra(learned, method, standards, grid, workspace); });
  if (failure.empty()) return learned;
  for (const Index a : learned.analytes) learned.problems[a] = failure;
  learned.analytes.clear();
  return learned;
}

}  // namespace coelute::resolve
