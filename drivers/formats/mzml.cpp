// mzML: UV spectra, mass spectra, and chromatograms, in that order.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "drivers/formats/mzml_arrays.hpp"
#include "drivers/formats/readers.hpp"
#include "drivers/input_error.hpp"
#include "drivers/input_limits.hpp"
#include "drivers/text/number.hpp"
#include "drivers/text/words.hpp"
#include "drivers/text/xml.hpp"

namespace coelute {
namespace {

// Accessions of the PSI-MS vocabulary. Names vary between converters; these do not.
constexpr std::string_view kScanStartTime = "MS:1000016", kMsLevel = "MS:1000511";
constexpr std::string_view kNegativeScan = "MS:1000129", kPositiveScan = "MS:1000130";
constexpr std::string_view kMzArray = "MS:1000514", kIntensityArray = "MS:1000515";
constexpr std::string_view kTimeArray = "MS:1000595", kWavelengthArray = "MS:1000617";
constexpr std::string_view kRadiationSpectrum = "MS:1000804", kAbsorptionSpectrum = "MS:1000806";
constexpr std::string_view kEmissionSpectrum = "MS:1000805", kTargetMz = "MS:1000827";
constexpr std::string_view kTotalIons = "MS:1000235", kBasePeaks = "MS:1000628";

struct MzmlScan {
  double time_min = 0;
  std::string kind;  ///< "UV spectra", or such as "MS1 positive".
  std::vector<double> axis;
  std::vector<double> intensity;
  std::string unit;
};

MzmlScan read_mzml_scan(MzmlDecoder& decoder, pugi::xml_node spectrum) {
  const auto has = [&](std::string_view accession) {
    return !decoder.param(spectrum, accession).empty();
  };
  MzmlScan scan;
  auto time = decoder.param(xml_find(spectrum, "scanList/scan"), kScanStartTime);
  if (!time) time = decoder.param(spectrum, kScanStartTime);
  scan.time_min = parse_decimal(time.attribute("value").value()).value_or(kNoValue) /
                  decoder.per_minute(spectrum, time);
  if (std::isnan(scan.time_min)) decoder.fail(spectrum, "its time is not a number");

  auto axis = decoder.array(spectrum, kWavelengthArray);
  if (axis || has(kRadiationSpectrum) || has(kAbsorptionSpectrum) || has(kEmissionSpectrum)) {
    scan.kind = has(kEmissionSpectrum) ? "emission spectra" : "UV spectra";
  } else {
    scan.kind =
        fmt::format("MS{}{}", decoder.param(spectrum, kMsLevel).attribute("value").as_uint(1) % 10,
                    has(kPositiveScan)   ? " positive"
                    : has(kNegativeScan) ? " negative"
                                         : "");
  }
  if (!axis) axis = decoder.array(spectrum, kMzArray);
  if (auto intensity = decoder.array(spectrum, kIntensityArray)) {
    scan.intensity = std::move(intensity->values);
    scan.unit = intensity->kind.attribute("unitName").value();
  }
  if (axis) scan.axis = std::move(axis->values);
  if (scan.axis.size() != scan.intensity.size())
    decoder.fail(spectrum, "its arrays differ in length");
  return scan;
}

RawSignal optical_spectra(const std::vector<MzmlScan>& scans, const std::string& kind,
                          const std::string& file) {
  RawSignal signal{.name = kind, .unit_is_doubtful = true};
  Run& run = signal.run;
  run.detector = kind == "UV spectra" ? Detector::dad : Detector::fld;
  for (const MzmlScan& scan : scans) {
    if (scan.kind != kind || scan.axis.empty()) continue;
    if (run.channels.empty()) run.channels = scan.axis;
    if (scan.axis != run.channels) {
      throw InputError(file, fmt::format("{} min", scan.time_min),
                       "the wavelengths change during the run");
    }
    run.unit = scan.unit;
    run.time_min.push_back(scan.time_min);
    run.intensity.insert(run.intensity.end(), scan.intensity.begin(), scan.intensity.end());
  }
  return signal;
}

/// The scans whose kind starts with `kind`, or is it if `exactly`.
RawSignal mzml_mass_spectra(const std::vector<MzmlScan>& scans, const std::string& kind,
                            bool exactly) {
  RawSignal signal = mass_signal(kind);
  MassPoints points;
  for (const MzmlScan& scan : scans) {
    if (exactly ? scan.kind != kind : !scan.kind.starts_with(kind)) continue;
    if (!scan.unit.empty()) signal.run.unit = scan.unit;
    signal.run.time_min.push_back(scan.time_min);
    points.mz.insert(points.mz.end(), scan.axis.begin(), scan.axis.end());
    points.intensity.insert(points.intensity.end(), scan.intensity.begin(), scan.intensity.end());
    points.scan_ends.push_back(points.mz.size());
  }
  signal.masses = std::move(points);
  return signal;
}

void add_mzml_spectra(MzmlDecoder& decoder, pugi::xml_node run, const std::string& file,
                      std::vector<RawSignal>& signals) {
  std::vector<MzmlScan> scans;
  std::set<std::string> optical, mass;
  for (const auto spectrum : xml_children(xml_find(run, "spectrumList"), "spectrum")) {
    const MzmlScan& scan = scans.emplace_back(read_mzml_scan(decoder, spectrum));
    if (!scan.axis.empty()) (scan.kind.starts_with("MS") ? mass : optical).insert(scan.kind);
  }
  // Some converters list one scan function after another.
  std::ranges::stable_sort(scans, {}, &MzmlScan::time_min);
  for (const std::string& kind : optical) signals.push_back(optical_spectra(scans, kind, file));
  if (mass.size() > 1) {
    signals.push_back(mzml_mass_spectra(scans, "MS", false));
    signals.back().name = "all mass spectra";
    signals.back().lacks =
        fmt::format("the file mixes scans of several kinds; set import.signal to one of: {}",
                    fmt::join(mass, ", "));
  }
  for (const std::string& kind : mass) signals.push_back(mzml_mass_spectra(scans, kind, true));
}

/// The precursor's mass for SIM. For SRM the product's nominal mass follows in the decimals, so
/// that 609 > 195 is channel 609.0195.
std::optional<double> watched_ion(const MzmlDecoder& decoder, pugi::xml_node chromatogram) {
  const std::string_view id = chromatogram.attribute("id").value();
  const auto target = [&](std::string_view path, std::string_view in_id) {
    const auto given = decoder.param(xml_find(chromatogram, path), kTargetMz);
    if (given) return parse_decimal(given.attribute("value").value());
    return has_text(id, in_id) ? number_within(id.substr(id.find(in_id) + in_id.size()))
                               : std::nullopt;
  };
  const auto precursor = target("precursor/isolationWindow", "Q1=");
  const double product = target("product/isolationWindow", "Q3=").value_or(0);
  if (!precursor || *precursor <= 0) return std::nullopt;
  return product > 0 ? std::round(*precursor) + std::round(product) / 10'000 : precursor;
}

void add_mzml_chromatograms(MzmlDecoder& decoder, pugi::xml_node run,
                            std::vector<RawSignal>& signals) {
  for (const auto element : xml_children(xml_find(run, "chromatogramList"), "chromatogram")) {
    auto intensity = decoder.array(element, kIntensityArray);
    auto time = decoder.array(element, kTimeArray);
    if (!intensity || !time || time->values.empty()) continue;  // Such as a pump's pressure.
    if (time->values.size() != intensity->values.size())
      decoder.fail(element, "its arrays differ in length");
    if (signals.size() > kMaxSignalsPerFile)
      decoder.fail(element, "the file holds too many signals");
    const double per_minute = decoder.per_minute(element, time->kind);
    for (double& value : time->values) value /= per_minute;
    // A total over scan functions is not always in order, and nothing depends on it.
    const auto ion = watched_ion(decoder, element);
    if (!ion && !signals.empty() && !std::ranges::is_sorted(time->values)) continue;
    RawSignal signal = single_trace(element.attribute("id").value(), std::move(time->values),
                                    std::move(intensity->values), ion);
    if (ion || decoder.param(element, kTotalIons) || decoder.param(element, kBasePeaks)) {
      signal.channel_of = Detector::ms;
    }
    signal.run.unit = intensity->kind.attribute("unitName").value();
    signal.unit_is_doubtful = !signal.channel_of;
    signals.push_back(std::move(signal));
  }
}

}  // namespace

bool is_mzml(const FormatInput& head) {
  const std::string_view root = xml_root_name(head.content);
  return root == "mzML" || root == "indexedmzML";
}

Recordings read_mzml(const FormatInput& input) {
  const pugi::xml_document document = parse_xml(input.content, input.file);
  pugi::xml_node root = xml_find(document, "mzML");
  if (!root) root = xml_find(document, "indexedmzML/mzML");
  const pugi::xml_node run = xml_find(root, "run");
  MzmlDecoder decoder(root, input.file);

  Recordings recordings(1);
  add_mzml_spectra(decoder, run, input.file, recordings[0].signals);
  add_mzml_chromatograms(decoder, run, recordings[0].signals);
  if (recordings[0].signals.empty()) throw InputError(input.file, "", "the file holds no signal");
  SampleRecord& about = recordings[0].about;
  about.sample = trim_blanks(xml_find(root, "sampleList/sample").attribute("name").value());
  if (about.sample.empty()) about.sample = run.attribute("id").value();
  about.acquired = run.attribute("startTimeStamp").value();
  return recordings;
}

}  // namespace coelute
