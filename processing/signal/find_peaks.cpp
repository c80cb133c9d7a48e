#include "processing/signal/find_peaks.hpp"

#include <algorithm>
#include <array>

#include "processing/numeric/matrix.hpp"
#include "processing/signal/ion_table.hpp"
#include "processing/signal/peak_table.hpp"

namespace coelute::signal {
namespace {

constexpr double kMostScansShown = 6000;
constexpr double kClearSignalToNoise = 20;
constexpr double kSmallestShareShown = 0.003;
/// A low hump that is wider than this share of the run is a bend of the gradient.
constexpr double kWidestShare = 0.06;
constexpr double kLowHump = 0.1;

constexpr std::size_t kProposedIons = 3;
/// Of the base peak. A weaker ion is too noisy to confirm a low result.
constexpr double kWeakestProposed = 0.05;
/// An ion is shared if a compound within this many widths adds this share to it.
constexpr double kNeighbourWidths = 2;
constexpr double kSharedIon = 0.1;

/// The ions of the compound nearest to `peak`, as a chemist picks them: not those of a neighbour,
/// not the isotope of a stronger one, and otherwise strong and heavy.
std::vector<double> propose_ions(const TablePeak& peak, const std::vector<TablePeak>& compounds,
                                 const std::vector<double>& masses) {
  const auto widths_away = [&](const TablePeak& other) {
    return std::abs(other.apex_min - peak.apex_min) / peak.width_min;
  };
  const auto nearest = std::ranges::min_element(compounds, {}, widths_away);
  if (nearest == compounds.end() || widths_away(*nearest) > 0.5) return {};
  const Vector& own = nearest->spectrum;
  Vector others = Vector::Zero(own.size());
  for (const TablePeak& other : compounds) {
    if (&other != &*nearest && widths_away(other) < kNeighbourWidths) others += other.spectrum;
  }
  Indices ions = numeric::first_indices(own.size());
  std::erase_if(
      ions, [&, base = own.maxCoeff()](Index c) { return !(own(c) > kWeakestProposed * base); });
  std::ranges::stable_sort(ions, std::greater{}, [&](Index c) {
    const bool is_isotope =
        c > 0 && std::abs(masses[c] - masses[c - 1] - 1) < 0.1 && own(c - 1) > 2 * own(c);
    return std::tuple(others(c) < kSharedIon * own(c), !is_isotope, own(c) * masses[c]);
  });
  std::vector<double> proposed;
  for (std::size_t i = 0; i < std::min(ions.size(), kProposedIons); ++i)
    proposed.push_back(masses[ions[i]]);
  return proposed;
}

std::vector<double> over_excitations(const Vector& cells, std::size_t channels) {
  std::vector<double> spectrum(channels);
  for (Index cell = 0; cell < cells.size(); ++cell) spectrum[cell % channels] += cells(cell);
  return spectrum;
}

}  // namespace

std::vector<FoundPeak> find_peaks(const Run& run, Detector detector) {
  const SignalOptions options{.saturation = kSaturated};
  const ChannelGrid grid = common_grid(std::array{&run}, detector, options);
  const GriddedRun gridded(run, grid, options);
  const double length_min = gridded.span().high - gridded.span().low;
  const double bin_min = length_min / kMostScansShown;
  const bool has_ions = detector == Detector::ms && grid.channels.size() > 1;
  const std::vector<TablePeak> compounds =
      has_ions ? ion_table(gridded, bin_min) : std::vector<TablePeak>{};
  const std::vector<TablePeak> table =
      gridded.is_full_scan() ? compounds : peak_table(gridded, bin_min);
  if (table.empty()) return {};
  const double tallest = std::ranges::max(table, {}, &TablePeak::height).height;
  std::vector<FoundPeak> peaks;
  for (const TablePeak& peak : table) {
    const bool bend =
        peak.width_min > kWidestShare * length_min && peak.height < kLowHump * tallest;
    if (bend || peak.height < std::max(kClearSignalToNoise, kSmallestShareShown * tallest))
      continue;
    Index cell = 0;
    const double height = peak.spectrum.maxCoeff(&cell);
    peaks.push_back({peak.apex_min, peak.width_min, height, peak.height,
                     grid.channels[cell % grid.channels.size()],
                     propose_ions(peak, compounds, grid.channels), grid.channels,
                     over_excitations(peak.spectrum, grid.channels.size())});
  }
  return peaks;
}

}  // namespace coelute::signal
