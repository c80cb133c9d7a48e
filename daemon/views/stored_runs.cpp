#include "daemon/views/stored_runs.hpp"

#include <algorithm>
#include <cmath>

#include "daemon/store/files.hpp"
#include "daemon/store/fits.hpp"
#include "drivers/runs/read_run.hpp"
#include "processing/manual/resolved_signal.hpp"

namespace coelute::views {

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

// If both come from one fit, the profiles are
// identical. If the analyte is reported from the next window and only reaches into this one, the
// component has exactly its standards' spectrum.
bool is_the_analyte(const Component& component, const Evidence& analyte) {
  return component.profile == analyte.analyte.profile ||
         (!analyte.reference.empty() &&
          std::ranges::equal(component.spectrum, analyte.reference,
                             [](float a, float b) { return std::abs(a - b) < 1e-6; }));
}

}  // namespace coelute::views
