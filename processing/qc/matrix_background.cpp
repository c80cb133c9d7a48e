#include <fmt/format.h>

#include "processing/model/units.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

/// Up to this share of a result, it hardly matters whether the matrix's signal is taken off.
constexpr double kHarmlessShare = 0.2;

}  // namespace

/// A curve made in a matrix that gives a signal takes that signal off every sample. That is right
/// for an interference and wrong for analyte that the matrix held, and only a person knows which.
void flag_matrix_background(quantify::Series& series) {
  const quantify::AnalyteCalibration* calibration = series.calibration;
  if (!calibration || calibration->matrix_response <= 0 ||
      calibration->curve.intercept < calibration->matrix_response / 2) {
    return;
  }
  const double background =
      calibration->matrix_response / calibration->curve.slope_at(calibration->lowest);
  const bool stated = series.analyte.curve.matrix_blank != MatrixBlank::automatic;
  for (quantify::Entry& entry : series.entries) {
    if (!entry.is_sample() || !entry.has_value() || entry.by_addition) continue;
    const double limit =
        std::max(kHarmlessShare * entry.result.in_vial, negligible_uncertainty(series));
    entry.result.raise(
        {FlagKind::matrix_background, !stated && background > limit ? Status::review : Status::ok,
         background, limit,
         fmt::format("The standards' matrix gives the signal of {}, which was subtracted: {}.",
                     amount_text(background, series.method.unit),
                     stated ? "nothing needs doing"
                            : "set calibration.matrix_blank to subtract if that is right, or to "
                              "native if it is analyte")});
  }
}

}  // namespace coelute::qc
