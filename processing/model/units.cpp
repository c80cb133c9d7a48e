#include "processing/model/units.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

namespace coelute {
namespace {

using Respelling = std::pair<std::string_view, std::string_view>;

/// In lower case, with one spelling of each sign and word.
std::string plain_spelling(std::string_view text) {
  static constexpr auto kSigns = std::to_array<Respelling>(
      {{"\u00B5", "u"}, {"\u03BC", "u"}, {"\u039C", "u"}, {"mcg", "ug"},   {"\u00A0", " "},
       {"\u00B7", " "}, {"\u22C5", " "}, {"*", " "},      {"\u207B", "-"}, {"\u2212", "-"},
       {"\u00B9", "1"}, {"\u00B3", "3"}, {"^", ""},       {"(", ""},       {")", ""},
       {" per ", "/"},  {"litre", "l"},  {"liter", "l"},  {"gram", "g"},   {"kilo", "k"},
       {"milli", "m"},  {"micro", "u"},  {"nano", "n"}});
  std::string plain(text);
  for (char& c : plain) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  for (const auto& [sign, usual] : kSigns) {
    for (std::size_t at = 0; (at = plain.find(sign, at)) != std::string::npos; at += usual.size())
      plain.replace(at, sign.size(), usual);
  }
  const std::size_t gap = plain.find_last_of(" .");
  if (plain.ends_with("-1") && gap != std::string::npos) {
    plain[gap] = '/';
    plain.resize(plain.size() - 2);
  }
  std::erase(plain, ' ');
  return plain;
}

std::optional<double> prefix_size(std::string_view prefix) {
  static constexpr auto kPrefixes =
      std::to_array<std::pair<std::string_view, double>>({{"", 1},
                                                          {"k", 1e3},
                                                          {"d", 1e-1},
                                                          {"c", 1e-2},
                                                          {"m", 1e-3},
                                                          {"u", 1e-6},
                                                          {"n", 1e-9},
                                                          {"p", 1e-12},
                                                          {"f", 1e-15}});
  for (const auto& [name, size] : kPrefixes) {
    if (name == prefix) return size;
  }
  return std::nullopt;
}

/// One side of the slash, such as "mg", "100ml" or "tablet".
Unit parse_term(std::string_view term) {
  int count = 1;
  term.remove_prefix(std::from_chars(term.begin(), term.end(), count).ptr - term.begin());
  const double times = std::max(count, 1);
  if (term == "m3") return {1e3 * times, "L"};
  if (term == "cm3") return {1e-3 * times, "L"};
  if (term.size() > 1 && term.ends_with('s')) term.remove_suffix(1);
  for (const auto& [ending, base] : {Respelling{"mol", "mol"}, {"g", "g"}, {"l", "L"}}) {
    if (!term.ends_with(ending)) continue;
    if (const auto size = prefix_size(term.substr(0, term.size() - ending.size())))
      return {times * *size, std::string(base)};
  }
  return {times, std::string(term)};
}

std::optional<Unit> named_ratio(std::string_view plain) {
  if (plain == "%" || plain == "%w/w" || plain == "%m/m" || plain == "wt%")
    return Unit{1e-2, "g", "g"};
  if (plain == "%w/v" || plain == "%m/v") return Unit{10, "g", "L"};
  if (plain == "ppm") return Unit{1e-6, "g", "g"};
  if (plain == "ppb") return Unit{1e-9, "g", "g"};
  if (!plain.ends_with('m')) return std::nullopt;
  const auto molar = prefix_size(plain.substr(0, plain.size() - 1));
  return molar ? std::optional(Unit{*molar, "mol", "L"}) : std::nullopt;
}

}  // namespace

std::optional<Unit> parse_unit(std::string_view text) {
  const std::string plain = plain_spelling(text);
  if (auto ratio = named_ratio(plain)) return ratio;
  if (plain.empty() || std::ranges::count(plain, '/') > 1) return std::nullopt;
  const std::size_t slash = plain.find('/');
  Unit unit = parse_term(std::string_view(plain).substr(0, slash));
  if (slash == std::string::npos) return unit;
  const Unit below = parse_term(std::string_view(plain).substr(slash + 1));
  return Unit{unit.size / below.size, unit.of, below.of};
}

bool is_amount_unit(std::string_view text) {
  const std::optional<Unit> unit = parse_unit(text);
  return unit && unit->per.empty() && (unit->of == "g" || unit->of == "L" || unit->of == "mol");
}

std::optional<double> unit_ratio(std::string_view from, std::string_view to) {
  if (from == to) return 1;
  const std::optional<Unit> one = parse_unit(from), other = parse_unit(to);
  if (!one || !other || one->of != other->of || one->per != other->per) return std::nullopt;
  // Powers of ten are not exact in binary, and equal units must give exactly one.
  const double ratio = one->size / other->size;
  const double power = std::pow(10.0, std::round(std::log10(ratio)));
  return std::abs(ratio / power - 1) < 1e-12 ? power : ratio;
}

std::string amount_text(double value, std::string_view unit, int digits) {
  return fmt::format("{:.{}g}{}{}", value, digits, unit.empty() ? "" : " ", unit);
}

bool same_unit(std::string_view one, std::string_view other) { return unit_ratio(one, other) == 1; }

}  // namespace coelute
