#pragma once

#include <string>
#include <vector>

#include "daemon/report/html.hpp"
#include "daemon/report/json_forms.hpp"
#include "daemon/report/plot.hpp"

namespace coelute {

// A page is drawn from its JSON form, so the two always say the same.

Html sequence_page(const ReportJson& report);
Html validation_page(const ReportJson& report);

/// No value for null.
double number_in(const ReportJson& form, const char* key);
/// Empty for null.
std::string text_in(const ReportJson& form, const char* key);
/// Texts of an array, with commas between.
std::string joined(const ReportJson& texts);
Curve curve_in(const ReportJson& form);

/// "name (unit)", or the name alone.
std::string with_unit(const std::string& name, const std::string& unit);
/// A status in words, marked unless it is `ok`.
Html status_word(const std::string& status);
std::string test_in_words(const ReportJson& test);

/// Relative errors against level, about a line at zero. Logarithmic if the range is wide.
Plot error_plot(const std::string& title, const std::string& unit, std::vector<Point> errors);

/// One analyte's curve: its figures, flags, plots, and the points that are not in it.
Html calibration_section(const ReportJson& calibration, const std::string& unit);

Html report_footer(const ReportJson& report);

}  // namespace coelute
