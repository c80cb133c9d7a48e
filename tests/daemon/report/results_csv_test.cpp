#include "daemon/report/results_csv.hpp"

#include <doctest/doctest.h>

namespace coelute::report {
namespace {

TEST_CASE("text that a spreadsheet would run stays text") {
  CHECK(csv_text_cell("river 1") == "river 1");
  CHECK(csv_text_cell("=1+1") == "\"'=1+1\"");
  CHECK(csv_text_cell(" @SUM(A1)") == "\"' @SUM(A1)\"");
  CHECK(csv_text_cell("-ve control") == "\"'-ve control\"");
  CHECK(csv_text_cell("a;=1") == "\"a;=1\"");
  CHECK(csv_text_cell("5\" pipe,\nleft") == "\"5\"\" pipe,\nleft\"");
}

}  // namespace
}  // namespace coelute::report
