// Compounds as their ions show them.

#include <doctest/doctest.h>

#include <array>

#include "processing/signal/find_peaks.hpp"
#include "processing/signal/ion_table.hpp"
#include "processing/signal/ion_traces.hpp"
#include "tests/support/residue_study.hpp"

namespace coelute::simulated {
namespace {

TEST_CASE("an ion table divides compounds that are one peak in the total signal") {
  for (const std::uint64_t seed : {1, 2, 3}) {
    CAPTURE(seed);
    ResidueStudy study(seed);
    const Load load{{study.compound(0.5), 8}, {study.compound(0.52), 3}, {study.compound(1.2), 5}};
    const Run run = study.inject(load);
    const signal::ChannelGrid grid = signal::common_grid(std::array{&run}, Detector::ms, {});
    const std::vector<signal::TablePeak> table = signal::ion_table({run, grid, {}}, 0);
    REQUIRE(table.size() == load.size());
    for (std::size_t k = 0; k < table.size(); ++k) {
      CHECK(std::abs(table[k].apex_min - load[k].first.retention_min) < 0.012);
      CHECK(congruence(table[k].spectrum, load[k].first.spectrum) > 0.9);
    }
  }
}

TEST_CASE("the ions that are proposed for a peak are its own, and not its neighbour's") {
  ResidueStudy study(4);
  Compound first = study.compound(0.5);
  Compound second = study.compound(0.53);
  first.spectrum(200) = second.spectrum(200) = 4000;
  const auto peaks = signal::find_peaks(study.inject({{first, 5}, {second, 5}}), Detector::ms);
  REQUIRE(peaks.size() == 2);
  REQUIRE(peaks[0].ions.size() == 3);
  for (const double ion : peaks[0].ions) {
    const auto cell = static_cast<Index>(ion - ResidueStudy::kLightest);
    CHECK((first.spectrum(cell) > 0 && second.spectrum(cell) == 0));
  }
}

TEST_CASE("ions agree on which of them another compound disturbs") {
  numeric::Random random(5);
  const Vector time = Vector::LinSpaced(80, 0, 79);
  const Vector response = Vector::LinSpaced(8, 1000, 300);
  Matrix traces = bell(80, 40, 5) * response.transpose() + 2 * random.normals(80, 8);
  const auto judged = [&] {
    return signal::ion_consensus(time, traces, Matrix::Constant(80, 8, 4), response, {}, {25, 55});
  };
  CHECK(judged().clean.size() == 8);

  traces.col(0) += 900 * bell(80, 46, 5);
  traces.col(3) += 500 * bell(80, 40, 5);  // The very same profile.
  CHECK(judged().clean == Indices{1, 2, 4, 5, 6, 7});
  CHECK(judged().support == signal::IonSupport::clean);

  // No neighbour takes signal away, so this is another spectrum.
  traces.col(5) *= 0.2;
  CHECK(judged().support == signal::IonSupport::shape);
}

}  // namespace
}  // namespace coelute::simulated
