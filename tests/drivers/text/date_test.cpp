#include "drivers/text/date.hpp"

#include <doctest/doctest.h>

#include <array>
#include <ctime>
#include <random>

namespace coelute::text {
namespace {

std::string meaning_of(const char* text, DateOrder order = DateOrder::automatic) {
  const auto instant = read_date(text).under(order);
  return instant ? iso_8601(*instant) : "none";
}

}  // namespace

TEST_CASE("a moment reads back from each usual spelling") {
  std::mt19937_64 random(3);
  const std::vector<std::pair<const char*, DateOrder>> spellings{
      {"%Y-%m-%dT%H:%M:%SZ", {}},
      {"%Y-%m-%d %H:%M:%S.000", {}},
      {"%Y/%m/%d %H:%M:%S", {}},
      {"%Y%m%d%H%M%S+0000", {}},
      {"%Y%m%dT%H%M%S", {}},
      {"%d.%m.%Y %H:%M:%S", {}},
      {"%e.%m.%Y. %H:%M:%S", {}},
      {"%d-%b-%y, %H:%M:%S", {}},
      {"%A, %B %e, %Y %I:%M:%S %p", {}},
      {"%a %b %e %H:%M:%S %Y", {}},
      {"%Y年%m月%d日 %H:%M:%S", {}},
      {"%m/%d/%Y %I:%M:%S %p", DateOrder::month_first},
      {"%H:%M:%S, %m/%d/%Y", DateOrder::month_first},
      {"%d/%m/%y %H:%M:%S", DateOrder::day_first},
      {"%d-%m-%Y %H.%M.%S", DateOrder::day_first}};
  for (int i = 0; i < 300; ++i) {
    const auto moment = static_cast<std::time_t>(700'000'000 + random() % 2'000'000'000);
    std::tm parts{};
    gmtime_r(&moment, &parts);
    for (const auto& spelling : spellings) {
      std::array<char, 100> buffer{};
      const std::string text(buffer.data(),
                             std::strftime(buffer.data(), buffer.size(), spelling.first, &parts));
      INFO(text);
      REQUIRE((read_date(text).under(spelling.second) == Instant(std::chrono::seconds(moment))));
    }
  }
}

TEST_CASE("zones, and the vendors' own dates") {
  CHECK(meaning_of("28 Jun 13  10:59 am -0500") == "2013-06-28T15:59:00Z");
  CHECK(meaning_of("17 SEP 104  10:28") == "2004-09-17T10:28:00Z");
  CHECK(meaning_of("8/13/2022 12:14:27 AM EDT") == "2022-08-13T04:14:27Z");
  CHECK(meaning_of("Friday, July 14, 2023 1:39:35 PM (UTC+02:00)") == "2023-07-14T11:39:35Z");
  CHECK(meaning_of("3. März 2026") == "2026-03-03T00:00:00Z");
  CHECK(meaning_of("46236.5") == "2026-08-02T12:00:00Z");
  const auto local = read_date("2026-08-02 12:00", std::chrono::minutes(330)).under({});
  CHECK(iso_8601(local.value_or(Instant())) == "2026-08-02T06:30:00Z");
}

TEST_CASE("an ambiguous or impossible date has no meaning by itself") {
  CHECK(meaning_of("02/08/2026") == "none");
  CHECK(meaning_of("02/08/2026", DateOrder::day_first) == "2026-08-02T00:00:00Z");
  CHECK(meaning_of("08/08/2026") == "2026-08-08T00:00:00Z");
  CHECK(meaning_of("31/08/2026", DateOrder::month_first) == "none");
  for (const char* text :
       {"", "2026-02-30", "2026-08-02 25:00", "yesterday", "10:20", "7", "2026-08", "1/2/3/4"}) {
    INFO(text);
    CHECK_FALSE(read_date(text).valid());
  }
}

TEST_CASE("dots mean the day first unless the order is given") {
  CHECK(meaning_of("08.02.2026") == "2026-02-08T00:00:00Z");
  CHECK(meaning_of("08.02.2026", DateOrder::month_first) == "2026-08-02T00:00:00Z");
  CHECK(meaning_of("13.08.26") == "2026-08-13T00:00:00Z");
}

TEST_CASE("a year of two digits may come first") {
  CHECK(meaning_of("26-08-02 10:00") == "none");
  CHECK(meaning_of("26/08/02") == "none");
  CHECK(read_date("26-08-02").proves() == DateOrder::automatic);
  CHECK(meaning_of("26/08/02", DateOrder::day_first) == "2002-08-26T00:00:00Z");
  CHECK(meaning_of("08/13/26") == "2026-08-13T00:00:00Z");
}

}  // namespace coelute::text
