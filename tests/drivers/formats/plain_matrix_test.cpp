#include "drivers/formats/plain_matrix.hpp"

#include "tests/support/export_catalogue.hpp"
#include "tests/support/run_checks.hpp"

namespace coelute::formats {
namespace {

Run read_text(const std::string& text, const ImportOptions& options = {}) {
  return runs::read_run(one_file("a.csv", text), options);
}

}  // namespace

TEST_CASE("each plain layout is written and read back to the last bit") {
  std::mt19937_64 random(10);
  for (int trial = 0; trial < 60; ++trial) {
    Run run =
        exports::random_run(trial % 3 == 0 ? exports::Shape::spectra : exports::Shape::eem, random);
    if (trial % 3 == 1) run.time_min = {-0.1, 1.0 / 3, 7};
    run.intensity.resize(run.scans() * run.cells_per_scan());
    for (double& value : run.intensity)
      value = std::ldexp(static_cast<double>(random()) - 0x1p63, -static_cast<int>(random() % 120));
    CHECK(read_text(write_plain_matrix(run)).intensity == run.intensity);
    run.intensity.front() = run.intensity.back() = kNoValue;
    CHECK(same_signal(read_text(write_plain_matrix(run)), run));
  }
}

TEST_CASE("a plain matrix as a spreadsheet saves it") {
  const Run clean = read_text("time_min,200,202.5\n0.5,1,1250.5\n1,3,\n");
  for (const char* text :
       {"sep=;\nNight run;;\n;;\n Time (min) ;200 nm;202,5 nm;\n0,5;1;1.250,5;\n;;;\n1;3;;\n",
        "time_min;200;202.5\n0,5;1;1250,5\n1;3;\n",
        ",\"time_min\",\"202.5\",\"200\"\n,0.5,\"1,250.5\",1\n,1,#N/A,3"}) {
    INFO(text);
    CHECK(same_signal(read_text(text), clean));
  }
  CHECK(read_text("time_min\t395.001\n0,5\t1\n").channels == std::vector{395.001});
  CHECK(read_text("time_min,signal\n0.5,1\n").channels == std::vector{0.0});
}

TEST_CASE("a plain matrix with a faulty axis is refused") {
  check_refused([] { read_text("time_min,200\n1,1\n1,2\n"); },
                "a.csv: line 3: the time 1 does not come after 1");
  check_refused([] { read_text("time_min,200,200\n1,1,2\n"); }, "200 appears twice");
  check_refused([] { read_text("time_min,200,202\n"); }, "no rows of numbers");
  check_refused([] { read_text("time_min,ex_nm,300\n1,250,1\n1,260,1\n2,250,1\n"); },
                "line 4: 3 rows do not cover");
  check_refused([] { read_text("time_min,ex_nm,300\n1,250,1\n1,250,1\n"); },
                "line 3: this time and excitation");
}

TEST_CASE("a bare matrix takes its axes from the method") {
  const Run expected{
      .time_min = {1, 1.5}, .channels = {200, 210, 220}, .intensity = {1, 2, 3, 4, 5, 6}};
  ImportOptions options{.channels = GivenAxis{.first = 200, .step = 10}};
  CHECK(same_signal(read_text("1\t1\t2\t3\n1,5\t4\t5\t6\n", options), expected));
  options.time_min = GivenAxis{.values = {1, 1.5}};
  CHECK(same_signal(read_text("  1  2  3\n  4  5  6\n", options), expected));
  check_refused([&] { read_text("1,2\n3,4\n5,6\n", options); }, "need 3 values of import.time_min");
  options.transposed = true;
  CHECK(same_signal(read_text("1,4\n2,5\n3,6\n", options), expected));
  check_refused([] { read_text("1,2,3\n4,5,6\n"); },
                "give its axes as import.time_min and import.channels");

  options = {.channels = GivenAxis{.values = {300, 310, 320}},
             .excitation_nm = GivenAxis{.values = {250, 260}}};
  CHECK(read_text("1,4\n2,5\n3,6\n", options).intensity == expected.intensity);
}

TEST_CASE("Shimadzu's stacked scans need their excitation wavelengths") {
  const std::string text = "300\t1\n302\t2\n304\t3\n300\t4\n302\t5\n304\t6\n";
  const ImportOptions options{.excitation_nm = GivenAxis{.first = 250, .step = 5}};
  CHECK(same_signal(
      read_text(text, options),
      {.excitation_nm = {250, 255}, .channels = {300, 302, 304}, .intensity = {1, 2, 3, 4, 5, 6}}));
  check_refused([&] { read_text(text); }, "import.excitation_nm");
  check_refused([&] { read_text(text + "300\t7\n", options); }, "line 7");
}

TEST_CASE("a matrix may head its times in other words, but needs their unit") {
  const Run clean = read_text("time_min,220,240\n3,1,2\n3.5,3,4\n");
  CHECK(same_signal(read_text("RT (min),220,240\n3,1,2\n3.5,3,4\n"), clean));
  CHECK(same_signal(read_text("Time (s),220,240\n180,1,2\n210,3,4\n"), clean));
  check_refused([] { read_text("Time,220,240\n180,1,2\n210,3,4\n"); }, "the times have no unit");
  check_refused([] { read_text("RT (min),Area\n3,1\n4,2\n"); }, "not a run in any known format");
}

TEST_CASE("an EEM's corner says which wavelength runs down") {
  const std::string table = ",300,400\n240,1,2\n250,3,4\n";
  const Run eem{.excitation_nm = {240, 250}, .channels = {300, 400}, .intensity = {1, 2, 3, 4}};
  CHECK(same_signal(read_text("ex_nm\\em_nm" + table), eem));
  CHECK(same_signal(read_text("Ex/Em" + table), eem));
  CHECK(same_signal(read_text("Ex/Em,240,250\n300,1,3\n400,2,4\n"), eem));
  check_refused([&] { read_text("nm" + table); }, "the rows may be excitation or emission");
}

TEST_CASE("a bare matrix neither gains a scan from its heading nor loses an empty one") {
  ImportOptions options{.channels = GivenAxis{.first = 220, .step = 20}};
  CHECK(read_text("0,220,240,260,280\n1,5,1,7,2\n", options).time_min == std::vector{1.0});
  check_refused([&] { read_text("0,230,250,270,290\n1,5,1,7,2\n", options); }, "like a heading");
  options.time_min = GivenAxis{.first = 0, .step = 1};
  CHECK(read_text("220,240\n5,1\n", options).intensity == std::vector{5.0, 1.0});
  check_refused([&] { read_text("1,2\n,\n3,4\n", options); }, "line 2: the row is empty");
  check_refused([&] { read_text("1\n\n3\n", options); }, "line 2: the row is empty");
  CHECK(read_text("1,2\nNaN,NaN\n3,4\n", options).scans() == 3);
  CHECK(read_text("1,2\n\n3,4\n,\n", options).scans() == 2);
}

}  // namespace coelute::formats
