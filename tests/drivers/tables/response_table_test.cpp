#include "drivers/tables/response_table.hpp"

#include <doctest/doctest.h>

#include <ostream>

#include "drivers/input_error.hpp"

using namespace coelute;
using namespace coelute::tables;

TEST_CASE("a table of responses reads the same however it was saved") {
  for (const char* text :
       {"concentration,response\n0.5,1250.5\n2,5000\n", "0.5,1250.5\r2,5000",
        "conc,area\nmg/L,mAU*s\n0.5,1250.5\n2,5000\n", "0.5 1250.5\n2 5000\n",
        "\xEF\xBB\xBFMy curve\r\n\r\nConc. (mg/L);Area;\r\n0,5;1.250,5;\r\n;;\r\n2;5000",
        "Response\tVial\tConcentration\n1250.5\tA1\t0.5\n5000\tA2\t2\n",
        "level,conc,area\n1,0.5,\"1,250.5\"\n2,2,5000\n", "signal,mg/L\n1250.5,0.5\n5000,2\n",
        "Gehalt;Wert\n0,5;1250,5\n2;5000\n"}) {
    INFO(std::string(text));
    const std::vector<calibration::Point> points = read_response_table(text, "t.csv");
    REQUIRE(points.size() == 2);
    CHECK(points[0].x == 0.5);
    CHECK(points[0].y == 1250.5);
    CHECK(points[1].y == 5000);
  }
}

TEST_CASE("a faulty table of responses is refused with its line") {
  const auto refuses = [](const char* text, const char* message) {
    CHECK_THROWS_WITH_AS(read_response_table(text, "t.csv"), doctest::Contains(message),
                         InputError);
  };
  refuses("", "t.csv: has no rows");
  refuses("x,y\n1,2\n2,\n", "line 3: the response is missing");
  refuses("1,2O\n2,40\n", "line 1: the response");
  refuses("l.5,2\n2,40\n", "line 1: the concentration");
  refuses("x,y\n-1,2\n", "line 2: the concentration is negative");
  refuses("1,2,3\n", "more than two columns");
  refuses("x;y\n1;1,250\n2;2,500\n", "--decimal-mark");
  CHECK(read_response_table("x;y\n1;1,250\n", "t.csv", DecimalMark::comma).at(0).y == 1.25);
}

TEST_CASE("an internal standard's column and a level's number are not taken for the analyte's") {
  for (const char* text :
       {"Conc,Area ISTD,Area\n0.5,1000,50\n", "Level,Standard (mg/L),Area\n1,0.5,50\n",
        "Conc IS,Conc,Area\n9,0.5,50\n", "Level,Area\n0.5,50\n",
        "Conc found,concentration,Area\n0.6,0.5,50\n"}) {
    INFO(std::string(text));
    const calibration::Point point = read_response_table(text, "t.csv").at(0);
    CHECK(point.x == 0.5);
    CHECK(point.y == 50);
  }
  for (const char* text : {"Conc,Area 1,Area 2\n1,2,3\n", "Level,Gehalt,Area\n7,0.5,50\n",
                           "Level,Area\n1,50\n2,101\n3,499\n"}) {
    CHECK_THROWS_WITH_AS(read_response_table(text, "t.csv"), doctest::Contains("t.csv: line 1: "),
                         InputError);
  }
}
