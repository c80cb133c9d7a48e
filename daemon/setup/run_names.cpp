#include "daemon/setup/run_names.hpp"

#include <algorithm>
#include <array>
#include <regex>

#include "drivers/text/number.hpp"
#include "drivers/text/words.hpp"

namespace coelute::setup {
namespace {

/// The regular expressions recurse by the letter.
constexpr std::size_t kLongestNameRead = 200;

/// The first that matches counts, so a "cal blank" is a blank. Words that could as well name a
/// sample, such as "control" or "mix", are left out.
constexpr auto kRoleWords = std::to_array<std::pair<Role, std::string_view>>({
    {Role::blank, " blank blanks blk blanc blanco blind blindwert wash "},
    {Role::check, " qc lqc mqc hqc qcl qcm qch ccv icv check "},
    {Role::suitability, " sst suitability syssuit "},
    {Role::standard, " std stds stnd standard standards cal calib calibration calibrator kal "},
});

Role role_in(const std::string& folded) {
  if (text::has_text(text::heading_key(folded), "matrixblank")) return Role::matrix_blank;
  for (const auto& [role, words] : kRoleWords) {
    if (text::has_word_of(folded, words)) return role;
  }
  return Role::unknown;
}

std::string prefix_spelled(const std::string& prefix) { return prefix == "u" ? "µ" : prefix; }

/// A file's name cannot hold the slash of a unit, and may have "p" for the decimal point.
std::string take_level(const std::string& folded, NameReading& reading) {
  static const std::regex quantity(
      R"((\d+(?:[.,p]\d+)?)[ _-]?(?:(pp[mbt])|([munp])m|([munp]?)(g|mol)[ _/-]?(?:per)?[ _-]?([mu]?)l)(?![a-z]))");
  std::smatch found;
  if (!std::regex_search(folded, found, quantity)) return folded;
  std::string number = found[1];
  std::ranges::replace_if(
      number, [](char c) { return !text::is_digit(c); }, '.');
  reading.level = text::parse_decimal(number);
  if (found[2].matched) {
    reading.unit = found[2];
  } else if (found[3].matched) {
    reading.unit = prefix_spelled(found[3]) + "M";
  } else {
    reading.unit = prefix_spelled(found[4]) + found[5].str() + "/" + prefix_spelled(found[6]) + "L";
  }
  return found.prefix().str() + " " + found.suffix().str();
}

}  // namespace

NameReading read_run_name(const std::string& name) {
  static const std::regex micro("µ|μ");
  // The injection's number in front, and the level's or the replicate's behind.
  static const std::regex numbers(R"(^[\d _-]+|[\d.,]+[a-c]?[ _-]*$)");
  const std::string folded =
      std::regex_replace(text::fold_name(name).substr(0, kLongestNameRead), micro, "u");
  NameReading reading{role_in(folded)};
  reading.series = text::heading_key(std::regex_replace(take_level(folded, reading), numbers, ""));
  if (reading.role == Role::unknown && reading.level && reading.series.empty())
    reading.role = Role::standard;
  if (reading.role != Role::standard && reading.role != Role::check &&
      reading.role != Role::suitability)
    return {reading.role};
  return reading;
}

}  // namespace coelute::setup
