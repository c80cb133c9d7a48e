#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "processing/model/import_options.hpp"

namespace coelute::text {

/// A finite number with the decimal mark `decimal` ('.' or ','), whatever the process's locale.
/// Thousands may be grouped by the other mark, a space or an apostrophe.
std::optional<double> parse_decimal(std::string_view cell, char decimal = '.');

/// Whether the cell is a number under either decimal mark.
bool looks_numeric(std::string_view cell);

/// Whether the cell is empty or says so in words, such as "NaN" or "n.a.".
bool means_unmeasured(std::string_view cell);

/// Why a cell is no concentration or factor, such as "negative".
std::string why_no_amount(std::string_view cell, char decimal);

/// The first number within a text: 254 in "WVL:254 nm". It has no sign and no grouping.
std::optional<double> number_within(std::string_view text);

/// Works out a file's one decimal mark from its numbers. "0,5" and "1,453.4" decide; "1,250" does
/// not.
class DecimalEvidence {
 public:
  explicit DecimalEvidence(DecimalMark setting);

  /// Takes a cell into account. Anything but a number is ignored.
  void see(std::string_view cell, std::size_t line);
  bool decided() const { return mark_ != 0; }

  /// The mark. Throws InputError if it matters and nothing decides it. `separator` is the file's.
  char mark(const std::string& file, char separator) const;

 private:
  char mark_ = 0;
  std::string ambiguous_;
  std::size_t ambiguous_line_ = 0;
};

}  // namespace coelute::text
