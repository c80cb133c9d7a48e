#include "drivers/text/number.hpp"

#include <random>

#include "drivers/input_limits.hpp"
#include "drivers/text/number_rows.hpp"
#include "tests/support/run_checks.hpp"
#include "tests/support/text_exports.hpp"

namespace coelute::text {
namespace {

NumberRows rows_in(const std::string& text, const RowLayout& layout) {
  const std::string file = "t.csv";
  Lines lines(text, file);
  return read_number_rows(lines, layout);
}

char mark_of(std::initializer_list<const char*> cells, char separator,
             DecimalMark setting = DecimalMark::automatic) {
  DecimalEvidence evidence(setting);
  for (const char* cell : cells) evidence.see(cell, 7);
  return evidence.mark("t.csv", separator);
}

}  // namespace

TEST_CASE("a number reads the same in every locale") {
  std::mt19937_64 random(1);
  for (int i = 0; i < 2000; ++i) {
    const double value = (static_cast<double>(random() >> (24 + random() % 36)) - 500) / 1000;
    for (const exports::Locale& locale : {exports::Locale{'.', ""},
                                          {'.', ","},
                                          {',', "."},
                                          {',', " "},
                                          {',', "\u00A0"},
                                          {'.', "'"}}) {
      INFO(locale(value));
      REQUIRE(parse_decimal(locale(value), locale.decimal) == value);
    }
  }
}

TEST_CASE("the fast path of a table rounds exactly as strtod does") {
  std::mt19937_64 random(2);
  std::string text;
  std::vector<double> expected;
  for (int i = 0; i < 20000; ++i) {
    const double value =
        std::ldexp(static_cast<double>(random()) - 0x1p63, -static_cast<int>(random() % 80));
    const std::string cell =
        i % 4 == 0 ? fmt::format("{:E}", value) : fmt::format("{:.{}f}", value, random() % 18);
    text += "1," + cell + "\n";
    expected.push_back(std::strtod(cell.c_str(), nullptr));
  }
  CHECK(rows_in(text, {}).values == expected);
  CHECK(rows_in(exports::replaced(exports::replaced(text, ",", ";"), ".", ","),
                {.separator = ';', .decimal = ','})
            .values == expected);
}

TEST_CASE("what is not a number is not read as one") {
  for (const char* cell : {"", "-", ".", "1,25", "0,125", "1,2345", "1234,567", "1.2.3", "1 2",
                           "inf", "nan", "0x10", "1e999", "--1", "5 mg", "1,000e3"}) {
    INFO(cell);
    CHECK_FALSE(parse_decimal(cell, '.'));
  }
  CHECK(parse_decimal("\u22121,5E-2", ',') == -0.015);
  CHECK(parse_decimal("12,34,567.5") == 1234567.5);
}

TEST_CASE("the decimal mark comes from the rest of the file, or a setting, or is refused") {
  CHECK(mark_of({"1,250", "0,5"}, ';') == ',');
  CHECK(mark_of({"1,250", "2.5"}, ';') == '.');
  CHECK(mark_of({"1.427,865"}, '\t') == ',');
  CHECK(mark_of({"1.250"}, ',') == '.');
  CHECK(mark_of({"1,250"}, ';', DecimalMark::comma) == ',');
  check_refused([] { mark_of({"10", "1,250"}, ';'); }, "t.csv: line 7: \"1,250\" is ambiguous");
  check_refused([] { mark_of({"1.250"}, ';'); }, "import.decimal_mark");
  check_refused([] { mark_of({"1.250", "2,500"}, ','); }, "\"2,500\" is ambiguous");
}

TEST_CASE("an empty cell is unmeasured, and a bad row is named by its line") {
  const RowLayout two{.values = 2};
  CHECK(same_numbers(rows_in("1,,5\n,,\n2,NaN,\n3, \"7\" ,8,,", two).values,
                     {kNoValue, 5, kNoValue, kNoValue, 7, 8}));
  check_refused([&] { rows_in("1,2,3\r2,3", two); }, "line 2: the row has 2 of 3 cells");
  check_refused([&] { rows_in("1,2,3\r\n\r\n2,3,4,5", two); }, "line 3: column 4 is filled");
  check_refused([&] { rows_in("1,2,x", two); }, "line 1: column 3: \"x\" is not a number");
  check_refused([&] { rows_in(std::string("1,2,\0\0\0", 7), two); }, "partly copied");
  check_refused([&] { rows_in(std::string(kMaxLineBytes + 1, '1'), two); },
                "longer than the limit");
}

TEST_CASE("a damaged row does not end a table in silence") {
  const RowLayout with_log{.ends_at_text = true};
  CHECK(rows_in("1,2\n2,3\n\nLog follows\n", with_log).size() == 2);
  check_refused([&] { rows_in("1,2\nx2,3\n3,4\n", with_log); }, "line 2");
}

}  // namespace coelute::text
