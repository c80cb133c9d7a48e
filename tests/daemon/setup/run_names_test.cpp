#include "daemon/setup/run_names.hpp"

#include <doctest/doctest.h>

namespace coelute::setup {
namespace {

TEST_CASE("a run's name suggests its role, but only by a whole word") {
  const std::pair<const char*, Role> cases[] = {{"Blank 1", Role::blank},
                                                {"cal_blank", Role::blank},
                                                {"matrix-blank", Role::matrix_blank},
                                                {"017_STD3", Role::standard},
                                                {"QC low", Role::check},
                                                {"SST_01", Role::suitability},
                                                {"0.5mM", Role::standard},
                                                {"calcium", Role::unknown},
                                                {"blanket", Role::unknown},
                                                {"control", Role::unknown},
                                                {"mouse 5 mg-L", Role::unknown},
                                                {"12", Role::unknown}};
  for (const auto& one : cases)
    CHECK_MESSAGE(read_run_name(one.first).role == one.second, std::string(one.first));
}

TEST_CASE("a number in a name is a level only if it has a unit of concentration") {
  struct Case {
    std::string name;
    double level;
    std::string unit;
  };
  for (const Case& one : {Case{"std 2,5 mg-L", 2.5, "mg/L"}, Case{"03_cal_0p05ugmL", 0.05, "µg/mL"},
                          Case{"QC 5 ppm", 5, "ppm"}, Case{"10µM", 10, "µM"}}) {
    const NameReading reading = read_run_name(one.name);
    CHECK_MESSAGE(reading.level == one.level, one.name);
    CHECK(reading.unit == one.unit);
  }
  for (const std::string name : {"std_4", "std 10 mL", "std 5 min", "tea 5 ppm"})
    CHECK_MESSAGE(!read_run_name(name).level.has_value(), name);
}

TEST_CASE("the dilutions of one standard share a series") {
  CHECK(read_run_name("01_std_ba_1").series == read_run_name("07_std_ba_4").series);
  CHECK(read_run_name("std ba 1 mM").series == read_run_name("std ba 20 mM").series);
  CHECK(read_run_name("std_ba_1").series != read_run_name("std_nme2_1").series);
}

}  // namespace
}  // namespace coelute::setup
