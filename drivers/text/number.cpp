#include "drivers/text/number.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "drivers/input_error.hpp"
#include "drivers/text/words.hpp"

namespace coelute::text {
namespace {

constexpr std::size_t kLongestNumber = 400;  // The largest double, written without an exponent.

std::string_view take_group_mark(std::string_view& text, char decimal) {
  const std::array<std::string_view, 7> marks{
      decimal == '.' ? "," : ".", " ", "'", "\u00A0", "\u202F", "\u2009", "\u2019"};
  for (const std::string_view mark : marks) {
    if (!text.starts_with(mark)) continue;
    text.remove_prefix(mark.size());
    return mark;
  }
  return {};
}

std::size_t move_digits(std::string_view& text, char*& out) {
  std::size_t count = 0;
  for (; count < text.size() && is_digit(text[count]); ++count) *out++ = text[count];
  text.remove_prefix(count);
  return count;
}

/// Copies the digits before the decimal mark. False if they are grouped in no known way.
bool move_whole_part(std::string_view& text, char decimal, char*& out) {
  const bool leading_zero = text.starts_with('0');
  const std::size_t first = move_digits(text, out);
  const std::string_view mark = take_group_mark(text, decimal);
  if (mark.empty()) return true;
  if (first == 0 || first > 3 || leading_zero) return false;
  while (true) {
    const std::size_t group = move_digits(text, out);
    const std::string_view next = take_group_mark(text, decimal);
    if (next.empty()) return group == 3 && (text.empty() || text.front() == decimal);
    // India groups by two above the thousands: 12,34,567.
    if (next != mark || !(group == 3 || (group == 2 && mark == ","))) return false;
  }
}

}  // namespace

std::optional<double> parse_decimal(std::string_view cell, char decimal) {
  cell = trim_blanks(cell);
  if (cell.empty() || cell.size() > kLongestNumber) return std::nullopt;
  std::array<char, kLongestNumber> plain;
  char* out = plain.data();
  for (const std::string_view sign : {"-", "\u2212", "+"}) {
    if (!cell.starts_with(sign)) continue;
    cell.remove_prefix(sign.size());
    if (sign != "+") *out++ = '-';
    break;
  }
  if (cell.empty() || !(is_digit(cell.front()) || cell.front() == decimal)) return std::nullopt;
  if (!move_whole_part(cell, decimal, out)) return std::nullopt;
  for (const char c : cell) {
    if (c == '.' && decimal != '.') return std::nullopt;
    *out++ = c == decimal ? '.' : c;
  }
  double value = 0;
  const auto [end, error] = std::from_chars(plain.data(), out, value);
  if (error != std::errc() || end != out || !std::isfinite(value)) return std::nullopt;
  return value;
}

bool looks_numeric(std::string_view cell) {
  return parse_decimal(cell, '.') || parse_decimal(cell, ',');
}

bool means_unmeasured(std::string_view cell) {
  static constexpr std::array<std::string_view, 8> kWords{"",     "nan", "-nan", "na",
                                                          "n.a.", "n/a", "#n/a", "-"};
  return std::ranges::find(kWords, fold_name(cell)) != kWords.end();
}

std::string why_no_amount(std::string_view cell, char decimal) {
  if (parse_decimal(cell, decimal)) return "negative";
  if (!looks_numeric(cell)) return "not a number";
  return fmt::format("not written with the file's decimal mark '{}'", decimal);
}

std::optional<double> number_within(std::string_view text) {
  const auto* start = std::ranges::find_if(text, is_digit);
  const auto* end = std::find_if_not(start, text.end(), is_digit);
  char decimal = '.';
  if (text.end() - end > 1 && (*end == '.' || *end == ',') && is_digit(end[1])) {
    decimal = *end;
    end = std::find_if_not(end + 1, text.end(), is_digit);
  }
  return parse_decimal({start, end}, decimal);
}

DecimalEvidence::DecimalEvidence(DecimalMark setting) {
  if (setting != DecimalMark::automatic) mark_ = setting == DecimalMark::point ? '.' : ',';
}

void DecimalEvidence::see(std::string_view cell, std::size_t line) {
  if (decided()) return;
  const auto as_point = parse_decimal(cell, '.'), as_comma = parse_decimal(cell, ',');
  if (as_point.has_value() != as_comma.has_value()) {
    mark_ = as_point ? '.' : ',';
  } else if (as_point != as_comma && !has_text(ambiguous_, ",")) {
    ambiguous_ = cell;
    ambiguous_line_ = line;
  }
}

char DecimalEvidence::mark(const std::string& file, char separator) const {
  if (decided()) return mark_;
  // Where commas separate the cells, a point is a decimal point.
  if (ambiguous_.empty() || (separator == ',' && !has_text(ambiguous_, ","))) return '.';
  throw InputError(file, fmt::format("line {}", ambiguous_line_),
                   fmt::format("{} is ambiguous: it may be {} or {}, and no other number shows the "
                               "decimal mark; set import.decimal_mark in the method",
                               excerpt(ambiguous_), parse_decimal(ambiguous_, '.').value_or(0),
                               parse_decimal(ambiguous_, ',').value_or(0)));
}

}  // namespace coelute::text
