#include "daemon/report/model_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/base/log.hpp"
#include "daemon/report/results_csv.hpp"
#include "processing/resolve/library_spectra.hpp"

namespace coelute::report {
namespace {

using sequencer::ResultModel;

/// A masked cell is left empty.
std::string number_cells(const std::vector<double>& values) {
  std::string cells;
  for (const double value : values)
    cells += std::isfinite(value) ? fmt::format(",{:.8g}", value) : ",";
  return cells + "\r\n";
}

std::string component_cells(const ResultModel& result, const FactorModel& model) {
  std::string cells;
  for (std::size_t k = 0; k < model.spectra.front().size(); ++k) {
    cells += "," + (k < model.analytes.size()
                        ? csv_text_cell(result.method.analytes.at(model.analytes[k]).name)
                        : fmt::format("interferent {}", k + 1 - model.analytes.size()));
  }
  return cells + "\r\n";
}

std::string cell_name(const FactorModel& model, std::size_t cell) {
  return model.excitation_nm.empty()
             ? fmt::format("{:.10g}", model.channels[cell])
             : fmt::format("{:g}/{:g}", model.excitation_nm[cell], model.channels[cell]);
}

/// One line for each scan of each run, under a header that goes on with `columns`.
std::string stacked_csv(const ResultModel& result, const FactorModel& model,
                        const std::string& columns, FactorModel::Rows FactorModel::Slab::*rows) {
  std::string csv = std::string("run,") + (model.has_time ? "time_min" : "emission_nm") + columns;
  for (const FactorModel::Slab& slab : model.runs) {
    const std::string run =
        csv_text_cell(slab.reference ? result.references.at(*slab.reference) : result.file);
    for (std::size_t t = 0; t < slab.axis.size(); ++t)
      csv += fmt::format("{},{:.8g}{}", run, slab.axis[t], number_cells((slab.*rows)[t]));
  }
  return csv;
}

std::string spectra_csv(const ResultModel& result, const FactorModel& model) {
  std::string csv = "channel,weight" + component_cells(result, model);
  for (std::size_t cell = 0; cell < model.spectra.size(); ++cell) {
    csv += fmt::format("{},{:.8g}{}", cell_name(model, cell), model.weights[cell],
                       number_cells(model.spectra[cell]));
  }
  return csv;
}

/// NIST's text format: a name, a count, then one mass and intensity a line, up to 999.
std::string msp_entry(const std::string& name, const resolve::LibrarySpectrum& spectrum) {
  std::string pairs;
  int count = 0;
  for (const auto& [mass, share] : spectrum.ions) {
    const long intensity = std::lround(999 * share);
    if (intensity <= 0) continue;
    pairs += fmt::format("{:g} {}\r\n", mass, intensity);
    ++count;
  }
  return fmt::format("Name: {}\r\nComments: resolved at {:.3f} min\r\nNum Peaks: {}\r\n{}\r\n",
                     base::printable(name), spectrum.apex_min, count, pairs);
}

std::string spectra_msp(const ResultModel& result) {
  std::string msp;
  for (const auto& spectrum : resolve::library_spectra(result.run, result.peak.evidence)) {
    const std::string name = spectrum.is_analyte
                                 ? result.method.analytes[result.analyte].name
                                 : fmt::format("compound at {:.3f} min", spectrum.apex_min);
    msp += msp_entry(name + " in " + result.file, spectrum);
  }
  return msp;
}

}  // namespace

std::map<std::string, std::string> model_files(const ResultModel& result) {
  const FactorModel& model = *result.peak.model;
  std::string channels;
  for (std::size_t cell = 0; cell < model.channels.size(); ++cell)
    channels += "," + cell_name(model, cell);
  std::map<std::string, std::string> files{
      {"data.csv", stacked_csv(result, model, channels + "\r\n", &FactorModel::Slab::data)},
      {"profiles.csv",
       stacked_csv(result, model, component_cells(result, model), &FactorModel::Slab::profiles)},
      {"spectra.csv", spectra_csv(result, model)}};
  if (result.method.detector != Detector::ms) return files;
  if (std::string msp = spectra_msp(result); !msp.empty()) files["spectra.msp"] = std::move(msp);
  return files;
}

}  // namespace coelute::report
