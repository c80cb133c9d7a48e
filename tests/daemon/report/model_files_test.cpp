#include "daemon/report/model_files.hpp"

#include <doctest/doctest.h>

#include <cmath>

namespace coelute::report {
namespace {

/// One peak with three ions, of which the model has two.
sequencer::ResultModel mass_spectral_result(const std::string& analyte) {
  sequencer::ResultModel result{
      .method = {.detector = Detector::ms, .analytes = {{.name = analyte}}},
      .file = "a,b.cdf",
      .run = {.channels = {43, 57, 71, 85}}};
  FactorModel model{.runs = {{}},
                    .channels = {43, 57},
                    .weights = {1, 2},
                    .spectra = {{0.6}, {0.8}},
                    .analytes = {0}};
  for (int scan = 0; scan < 17; ++scan) {
    const double time = 5 + scan / 16.0;
    const double height = 1000 * std::exp(-squared((scan - 8) / 1.5) / 2);
    result.run.time_min.push_back(time);
    for (const double share : {0.6, 0.8, 0.0, 0.2})
      result.run.intensity.push_back(30 + share * height);
    result.peak.evidence.axis.push_back(static_cast<float>(time));
    result.peak.evidence.analyte.profile.push_back(static_cast<float>(height));
    model.runs[0].axis.push_back(time);
    model.runs[0].data.push_back({0.6 * height, 0.8 * height});
    model.runs[0].profiles.push_back({height});
  }
  result.peak.model = std::make_shared<FactorModel>(std::move(model));
  return result;
}

TEST_CASE("a model's files have its numbers, and its mass spectrum in NIST's format") {
  const auto files = model_files(mass_spectral_result("nonane"));
  CHECK(files.at("spectra.csv") == "channel,weight,nonane\r\n43,1,0.6\r\n57,2,0.8\r\n");
  CHECK(files.at("data.csv").find("\r\n\"a,b.cdf\",5.5,600,800\r\n") != std::string::npos);
  CHECK(files.at("profiles.csv").starts_with("run,time_min,nonane\r\n"));
  CHECK(files.at("spectra.msp") ==
        "Name: nonane in a,b.cdf\r\nComments: resolved at 5.500 min\r\nNum Peaks: 3\r\n"
        "43 749\r\n57 999\r\n85 250\r\n\r\n");
}

TEST_CASE("an analyte's name stays text in a model's files") {
  const auto files = model_files(mass_spectral_result("=1+1\nNum Peaks: 0"));
  CHECK(files.at("spectra.csv").starts_with("channel,weight,\"'=1+1"));
  CHECK(files.at("spectra.msp").starts_with("Name: =1+1 Num Peaks: 0 in"));
}

}  // namespace
}  // namespace coelute::report
