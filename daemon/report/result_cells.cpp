// The cells that the tables of several reports share.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "daemon/report/figures.hpp"
#include "daemon/report/page_parts.hpp"

namespace coelute::report {

std::string role_in_words(const std::string& role) {
  if (role == "check") return "QC sample";
  if (role == "unknown") return "sample";
  if (role == "suitability") return "system suitability";
  return role == "matrix_blank" ? "matrix blank" : role;
}

std::string flag_figure(const base::Json& flag, const char* key) {
  const double value = number_in(flag, key);
  if (std::isnan(value)) return {};
  const std::string unit = text_in(flag, "unit");
  const bool whole = value == std::round(value) && std::abs(value) < 1e6;
  return (whole ? decimals(value, 0) : figure(value, 3)) + (unit.empty() ? "" : " " + unit);
}

Html names_cell(const std::vector<std::string>& names) {
  constexpr std::size_t kMostNamed = 30;
  Html cell;
  for (std::size_t i = 0; i < std::min(names.size(), kMostNamed); ++i)
    cell += element("span", i + 1 == names.size() ? names[i] : names[i] + ",", "name") + " ";
  if (names.size() > kMostNamed) cell += fmt::format("and {} more", names.size() - kMostNamed);
  return cell;
}

Html flags_cell(const base::Json& result) {
  Html cell;
  for (const base::Json& flag : result["flags"]) {
    if (!cell.markup().empty()) cell += "; ";
    const bool minor = flag["severity"] == "ok" && flag["name"] != "manual";
    cell += element("span", text_in(flag, "title"), minor ? "quiet" : "");
  }
  if (result["superseded"] != 0) cell += element("div", element("b", "superseded by a repeat"));
  if (result["review"].is_null()) return cell;
  return cell + element("div", fmt::format("{} by {}", text_in(result, "review"),
                                           text_in(result, "reviewer")));
}

std::string specification_cell(const base::Json& result) {
  if (result["specification"].is_null()) return {};
  const double min = number_in(result["specification"], "min");
  const double max = number_in(result["specification"], "max");
  if (std::isnan(min)) return fmt::format("≤ {:g}", max);
  return std::isnan(max) ? fmt::format("≥ {:g}", min) : fmt::format("{:g} to {:g}", min, max);
}

int column_places(const std::vector<double>& values, int figures) {
  constexpr int kMostPlaces = 9;
  double smallest = HUGE_VAL;
  for (const double value : values) smallest = value > 0 ? std::min(smallest, value) : smallest;
  if (std::isinf(smallest)) return figures - 1;
  return std::clamp(figures - 1 - static_cast<int>(std::floor(std::log10(smallest))), 0,
                    kMostPlaces);
}

int concentration_places(const std::vector<const base::Json*>& results) {
  std::vector<double> limits(results.size());
  std::ranges::transform(results, limits.begin(), [](const base::Json* result) {
    return (*result)["kind"] == "internal_standard" ? kNoValue : number_in(*result, "lod");
  });
  return column_places(limits, 2);
}

std::string interval_cell(const base::Json& result, int places) {
  if (result["qualifier"] == "not_detected" || result["ci_low"].is_null()) return "";
  return decimals(number_in(result, "ci_low"), places) + " to " +
         decimals(number_in(result, "ci_high"), places);
}

}  // namespace coelute::report
