#include "daemon/views/stored_runs.hpp"

#include <algorithm>
#include <cmath>

#include "daemon/store/files.hpp"
#include "daemon/store/fits.hpp"
#include "drivers/runs/read_run.hpp"
#include "processing/manual/resolved_signal.hpp"

namespace coelute::views {
namespace {

/// Whether a component of `own` is highest at the analyte's top, or is cut off on its flank.
bool peaks_with(const Component& component, const Evidence& own, const Evidence& analyte) {
  constexpr double kTop = 0.8, kFlank = 0.01;  // Of the analyte's height.
  const std::size_t apex = std::ranges::max_element(component.profile) - component.profile.begin();
  const auto there = std::ranges::lower_bound(analyte.axis, own.axis[apex]);
  if (there == analyte.axis.end() || own.axis[apex] < analyte.axis.front()) return false;
  const std::vector<float>& profile = analyte.analyte.profile;
  const bool is_cut_off = apex == 0 || apex + 1 == own.axis.size();
  return profile[there - analyte.axis.begin()] >
         (is_cut_off ? kFlank : kTop) * std::ranges::max(profile);
}

}  // namespace

Run stored_run(store::Database& database, store::Id file_id, const Method& method) {
  return runs::read_run(store::load_file(database, file_id), method);
}

Channel usual_channel(store::Database& database, const Method& method, store::Id calibration_id) {
  if (method.detector == Detector::ms || method.detector == Detector::single) return {};
  Evidence together;
  for (const Analyte& analyte : method.analytes) {
    const std::optional<Peak> peak =
        store::top_standard_peak(database, calibration_id, analyte.name);
    if (!peak) continue;
    const std::vector<float>& spectrum = peak->evidence.reference;
    if (together.reference.empty()) {
      together = peak->evidence;
      together.reference.assign(spectrum.size(), 0);
    }
    if (spectrum.size() != together.reference.size()) continue;
    // Roots, so that a wavelength at which all show beats one at which a single one is strong.
    for (std::size_t cell = 0; cell < spectrum.size(); ++cell)
      together.reference[cell] += std::sqrt(std::max(spectrum[cell], 0.0F));
  }
  return manual::main_channel({}, together);
}

// If both come from one fit, the profiles are identical. If the analyte is reported from the next
// window and only reaches into this one, the component has exactly its standards' spectrum. A
// single channel has no spectrum, so there the time decides.
bool is_the_analyte(const Component& component, const Evidence& own, const Evidence& analyte) {
  if (component.profile == analyte.analyte.profile) return true;
  if (analyte.reference.empty() || &own == &analyte) return false;
  if (analyte.reference.size() == 1) return peaks_with(component, own, analyte);
  return std::ranges::equal(component.spectrum, analyte.reference,
                            [](float a, float b) { return std::abs(a - b) < 1e-6; });
}

}  // namespace coelute::views
