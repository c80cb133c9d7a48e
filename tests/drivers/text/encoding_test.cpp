#include "drivers/text/encoding.hpp"

#include <random>

#include "drivers/text/lines.hpp"
#include "drivers/text/words.hpp"
#include "drivers/text/xml.hpp"
#include "tests/support/run_checks.hpp"
#include "tests/support/text_exports.hpp"

namespace coelute::text {
namespace {

std::string decoded(const std::string& bytes, const std::string& code_page = "") {
  return std::string(DecodedText(bytes, "t.csv", code_page).view());
}

}  // namespace

TEST_CASE("text is found in each encoding") {
  const std::string western = "name,Müller’s café 5 µg\r\n", japanese = "name,サンプル名 蛍光\r\n";
  for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE"}) {
    CHECK(decoded(exports::encoded("\uFEFF" + western, encoding)) == western);
  }
  for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "CP1252"}) {
    CHECK(decoded(exports::encoded(western, encoding)) == western);
  }
  CHECK(decoded(exports::encoded(japanese, "CP932")) == japanese);
  CHECK(decoded("Müller café 5 \xB5g") == "Müller café 5 µg");
}

TEST_CASE("another alphabet is read when it is declared, and doubted when it is not") {
  const std::string bytes = exports::encoded("Проба", "CP1251");
  CHECK(DecodedText(bytes, "t.csv").doubtful());
  CHECK(decoded(bytes, "windows-1251") == "Проба");
  CHECK(decoded("<?xml version='1.0' encoding='windows-1251'?>" + bytes).ends_with("Проба"));
  check_refused([] { decoded(exports::encoded("\uFEFFabc", "UTF-16LE").substr(0, 7)); },
                "t.csv: offset 6");
}

TEST_CASE("any bytes decode to valid UTF-8, or are refused") {
  std::mt19937_64 random(4);
  for (int i = 0; i < 2000; ++i) {
    std::string bytes(random() % 24, '\0');
    for (char& byte : bytes)
      byte = static_cast<char>(random() % 3 == 0 ? random() : random() % 128);
    REQUIRE(is_utf8(decode_head(bytes)));
    REQUIRE(is_utf8(decode_field(bytes)));
    try {
      REQUIRE(is_utf8(decoded(bytes)));
    } catch (const InputError& error) {
      REQUIRE(has_text(error.what(), "not valid UTF-"));
    }
  }
}

TEST_CASE("a code point beyond Unicode is replaced, though iconv would pass it") {
  CHECK(decode_head("\uFEFFx\xF6\x8C\x8C\x87") == "x\uFFFD\uFFFD\uFFFD\uFFFD");
}

TEST_CASE("any text survives being written as a cell") {
  std::mt19937_64 random(5);
  const std::string file = "t.csv";
  for (int i = 0; i < 1000; ++i) {
    std::vector<std::string> cells(1 + random() % 4, "a");
    std::string text;
    for (std::string& cell : cells) {
      for (std::size_t k = random() % 6; k > 0; --k) cell += "\",;\n\r b"[random() % 7];
      cell += "z";
      text += quote_cell(cell) + ",";
    }
    text += "\nnext";
    Lines lines(text, file);
    lines.next();
    lines.join_quoted(',');
    REQUIRE(lines.cells(',') == cells);
    lines.next();
    REQUIRE(lines.line() == "next");
  }
}

TEST_CASE("names compare as people read them") {
  CHECK(fold_name("  CAFE\u0301\u00A0 Β") == fold_name("café β"));
  CHECK(heading_key(" Sample_Name: ") == "samplename");
  CHECK(natural_less("run2", "Run10"));
  CHECK_FALSE(natural_less("run010", "run9"));
  CHECK(fits_pattern("STD é 5", "std ? *"));
  CHECK_FALSE(fits_pattern("my std", "std*"));
  CHECK(stem_of("C:\\data\\a.mzML.gz") == "a");
  CHECK(stem_of("std_0.5") == "std_0.5");
}

TEST_CASE("XML is refused beyond its depth, and expands no entities") {
  std::string deep;
  for (int i = 0; i < 100; ++i) deep += "<a>\n";
  check_refused([&] { parse_xml(deep, "t.xml"); }, "t.xml: line 65: nested deeper");
  const auto document =
      parse_xml("<!DOCTYPE a [<!ENTITY e 'long'>]><x:a><x:b>&e;</x:b></x:a>", "t.xml");
  CHECK(xml_text(document, "a/b") == "&e;");
}

}  // namespace coelute::text
