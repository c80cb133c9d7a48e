#include "processing/resolve/automatic/fit/absence_screen.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "processing/numeric/matrix.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// The analyte is looked for at so many places on each side of its time, this many standard
/// deviations apart. Further off, the run's peak table would show it.
constexpr Index kPlacesEachSide = 10;
constexpr double kPlaceStep = 0.5;
/// The bound must be under this share of the lowest standard.
constexpr double kLowEnough = 0.5;
/// It must rest on this share of the ions, and on at least two, since any one ion may fail.
constexpr double kEmptyShare = 0.25;
/// In standard deviations of the noise: what an ion may hide, and what it must show to have a peak.
constexpr double kHiddenInNoise = 3;
constexpr double kVisibleInNoise = 4;
/// So many ions with a peak at one place, whose areas agree within this factor, are a compound.
constexpr Index kIonsOfACompound = 4;
constexpr double kAgreeingAreas = 1.3;
/// A distant peak within this tangent of the analyte's spectrum is left to the fit to weigh.
constexpr double kAlikeDistantPeak = 0.2;

/// The area that each ion gives the analyte at each place, if all its signal there is the
/// analyte's.
struct IonAreas {
  Matrix areas;   ///< Places x ions, the strongest ion first.
  Vector sds;     ///< Per ion, where it is empty.
  Vector hidden;  ///< Per ion, the area that would stay under the acquisition threshold.
  Indices named;
};

/// A Gaussian at each place, as the weights that give a peak's area. A row per place.
Matrix matched_filters(const Vector& time, const PeakShape& shape) {
  Matrix filters = Matrix::Zero(2 * kPlacesEachSide + 1, time.size());
  for (Index i = 0; i < filters.rows(); ++i) {
    const double place = kPlaceStep * static_cast<double>(i - kPlacesEachSide);
    for (Index t = 0; t < time.size(); ++t) {
      const double z = (time(t) - shape.apex_min()) / shape.sigma_min() - place;
      if (std::abs(z) < 2.5) filters(i, t) = std::exp(-z * z / 2);
    }
    // Where the run has no scans the filter stays zero, and the admission has judged that.
    filters.row(i) /= std::max(filters.row(i).squaredNorm(), 0.1) * shape.height();
  }
  return filters;
}

IonAreas ion_areas(const Reference& reference, const Region& region, const signal::Block& block,
                   double threshold) {
  const auto response_of = [&](Index ion) {
    return reference.spectrum(region.cells[block.kept[ion]]);
  };
  Indices ions = numeric::first_indices(std::ssize(block.kept));
  std::erase_if(ions, [&](Index ion) { return !(response_of(ion) > 0); });
  std::ranges::stable_sort(ions, std::greater{}, response_of);
  const PeakShape& shape = reference.shape;
  const Matrix filters = matched_filters(block.time, shape);
  IonAreas found{Matrix(filters.rows(), ions.size()), Vector(ions.size()), Vector(ions.size())};
  for (Index i = 0; i < std::ssize(ions); ++i) {
    const Index c = block.kept[ions[i]];
    const double response = response_of(ions[i]);
    if (std::ranges::count(reference.ions.value().named, c) > 0) found.named.push_back(i);
    const double level = numeric::lower_quantile(block.signal.col(ions[i]), 0.3);
    found.areas.col(i) =
        filters * ((block.signal.col(ions[i]).array() - level) / response).matrix();
    found.sds(i) =
        std::sqrt(region.noise.floor(c)) * filters.row(kPlacesEachSide).norm() / response;
    found.hidden(i) = level == 0 ? finite_or(threshold, 0) / (shape.height() * response) : 0;
  }
  return found;
}

/// The bound at one place.
double bound_at(const IonAreas& found, Index place) {
  Vector bounds = found.areas.row(place).transpose().cwiseMax(0) +
                  (kHiddenInNoise * found.sds).cwiseMax(found.hidden);
  const Index empty =
      std::min(bounds.size(),
               std::max<Index>(2, std::lround(kEmptyShare * static_cast<double>(bounds.size()))));
  std::nth_element(bounds.begin(), bounds.begin() + empty - 1, bounds.end());
  return bounds(empty - 1);
}

/// Per ion, its area if it has a peak at this place, or else zero.
Vector peaks_at(const IonAreas& found, Index place) {
  const Index first = std::max<Index>(0, place - 2);
  const Index count = std::min(found.areas.rows(), place + 3) - first;
  Vector peaks = Vector::Zero(found.areas.cols());
  for (Index i = 0; i < peaks.size(); ++i) {
    Index apex = 0;
    const double area = found.areas.col(i).segment(first, count).maxCoeff(&apex);
    const bool is_summit = std::abs(first + apex - place) <= 1 && first + apex > 0 &&
                           first + apex + 1 < found.areas.rows();
    if (is_summit && area > kVisibleInNoise * found.sds(i)) peaks(i) = area;
  }
  return peaks;
}

bool agree(const Vector& areas) {
  return areas.minCoeff() > 0 && areas.maxCoeff() < kAgreeingAreas * areas.minCoeff();
}

/// The range of the areas of several ions that agree, if there are any.
std::optional<Interval> agreeing_ions(Vector peaks) {
  std::ranges::sort(peaks);
  // Among many ions, a few agree by chance.
  const Index enough = std::max(kIonsOfACompound, peaks.size() / 9);
  for (Index i = 0; i + enough <= peaks.size(); ++i) {
    if (agree(peaks.segment(i, enough))) return Interval{peaks(i), peaks(i + enough - 1)};
  }
  return std::nullopt;
}

/// True if some ions have a peak in the analyte's ratios, although others are empty. It may be a
/// trace that only the strongest ions show, or the standards may have lent the analyte ions of
/// another compound.
bool shows_a_compound(const IonAreas& found, Index place) {
  Vector peaks = peaks_at(found, place);
  if (peaks.maxCoeff() == 0) return false;
  const Vector strongest = peaks.head(std::min<Index>(2, peaks.size()));
  if (agree(strongest) && strongest.minCoeff() < kAgreeingAreas * bound_at(found, place))
    return true;
  if (!found.named.empty() && peaks(found.named).minCoeff() > 0) return true;
  return agreeing_ions(std::move(peaks)).has_value();
}

bool has_distant_peak(const LearnedModel& learned, const Region& region, Index k,
                      const AdmittedRun& run, double least_area) {
  const Reference& reference = learned.references[region.analytes[k]];
  const Vector own = reference.spectrum(region.cells);
  Index base = 0;
  own.maxCoeff(&base);
  return std::ranges::any_of(run.table, [&](const signal::TablePeak& peak) {
    if (peak.spectrum(region.cells[base]) < least_area * reference.shape.height() * own(base))
      return false;
    return signal::spectral_difference(own, peak.spectrum(region.cells)) < kAlikeDistantPeak &&
           !is_another_landmark(learned, region.analytes[k], peak, run.offset_min);
  });
}

}  // namespace

std::optional<double> bound_if_absent(const LearnedModel& learned, const Region& region, Index k,
                                      const AdmittedRun& run, const signal::Block& block) {
  const Reference& reference = learned.references[region.analytes[k]];
  if (!block.saturated_times.empty()) return std::nullopt;
  const IonAreas found = ion_areas(reference, region, block, run.signal.smallest());
  if (found.areas.size() == 0) return std::nullopt;
  const double low_enough = kLowEnough * reference.shape.lowest_area();
  double bound = 0;
  for (Index place = 0; place < found.areas.rows(); ++place) {
    bound = std::max(bound, bound_at(found, place));
    if (!(bound < low_enough) || shows_a_compound(found, place)) return std::nullopt;
  }
  if (has_distant_peak(learned, region, k, run, low_enough)) return std::nullopt;
  return bound;
}

std::optional<Interval> areas_by_ion(const LearnedModel& learned, const Region& region,
                                     const signal::Block& block) {
  const IonAreas found = ion_areas(learned.references[region.analytes.front()], region, block, 0);
  if (found.areas.cols() < 2) return std::nullopt;
  for (const Index step : {0, -1, 1}) {
    const Vector peaks = peaks_at(found, kPlacesEachSide + step);
    const Vector telling = found.named.size() > 1 ? Vector(peaks(found.named)) : peaks;
    if (telling.minCoeff() > 0) return Interval{telling.minCoeff(), telling.maxCoeff()};
    if (const std::optional<Interval> several = agreeing_ions(peaks)) return several;
  }
  return std::nullopt;
}

bool is_another_landmark(const LearnedModel& learned, Index analyte, const signal::TablePeak& peak,
                         double offset_min) {
  const bool by_ions = learned.references[analyte].ions.has_value();
  return std::ranges::any_of(learned.landmarks, [&](const Landmark& landmark) {
    return landmark.analyte != analyte &&
           std::abs(landmark.apex_min + offset_min - peak.apex_min) < 3 * landmark.tolerance_min &&
           (!by_ions || landmark.difference_to(peak.spectrum) < kUnrelatedSpectra);
  });
}

}  // namespace coelute::resolve
