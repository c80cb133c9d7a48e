#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace coelute {

/// A unit such as mg, mL, ug/kg or mmol/L, as a multiple of g, L and mol.
struct Unit {
  double size = 1;
  std::string of;   ///< "g", "L", "mol", or a thing that is counted, such as "tablet".
  std::string per;  ///< The same, of the denominator. Empty if there is none.
};

/// Reads a unit in any letter case, with u, µ or mc for micro, and as "mg/L", "mg L-1", "g/100 g"
/// or "mM". %, ppm and ppb are by mass. Absent for an empty text or several slashes.
std::optional<Unit> parse_unit(std::string_view text);

/// Whether it is the unit of a plain mass, volume or amount of substance.
bool is_amount_unit(std::string_view text);

/// What a number in `from` is multiplied by to be in `to`. Absent if they cannot be converted.
std::optional<double> unit_ratio(std::string_view from, std::string_view to);

/// Such as "12.1 mg/L", to these significant digits. A method may have no unit.
std::string amount_text(double value, std::string_view unit, int digits = 3);

/// True for ug/mL, µg/mL and mg/L.
bool same_unit(std::string_view one, std::string_view other);

}  // namespace coelute
