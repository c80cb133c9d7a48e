#pragma once

#include <string>
#include <vector>

#include "daemon/base/json.hpp"
#include "daemon/report/html.hpp"
#include "daemon/report/plot.hpp"
#include "daemon/report/report.hpp"
#include "processing/calibration/curve.hpp"

namespace coelute::report {

// A page is drawn from its JSON form, so the two always say the same.

Html sequence_page(const base::Json& report);
Html sample_page(const base::Json& report);
Html validation_page(const base::Json& report);

/// Sections of the sequence's page. Each is empty if the sequence has nothing for it.
Html injections_section(const base::Json& report);
Html suitability_section(const base::Json& report);
Html findings_section(const base::Json& report);
Html decisions_section(const base::Json& report);
Html chromatograms_section(const base::Json& report);

/// Sections of the validation's page, for one analyte.
Html criteria_section(const base::Json& analyte);
Html specificity_section(const base::Json& analyte, const std::string& unit);
Html verdict_word(const std::string& verdict);

/// A report's first keys: its `kind`, the laboratory, the program and the time.
base::Json report_head(store::Database& database, std::string_view kind);
/// As JSON, or as the page that `draw` makes of it once its times are in the reader's zone.
std::string finished_report(base::Json report, const std::string& title,
                            Html (*draw)(const base::Json&), const PageOptions& options);

/// An injection's `chromatogram`, with the names of the analytes that were found.
Html chromatogram_plot(const base::Json& report, const base::Json& injection, Plot::Size size);

/// No value for null.
double number_in(const base::Json& form, const char* key);
/// Empty for null.
std::string text_in(const base::Json& form, const char* key);
/// A result's sample, or else its file.
std::string injection_name(const base::Json& result);
/// Texts of an array, with commas between.
std::string joined(const base::Json& texts);
calibration::Curve curve_in(const base::Json& form);

/// "name (unit)", or the name alone.
std::string with_unit(const std::string& name, const std::string& unit);
/// In the trade's words, such as "QC sample" for `check`.
std::string role_in_words(const std::string& role);
/// A flag's value or limit, with its unit. Empty if it has none.
std::string flag_figure(const base::Json& flag, const char* key);
/// Lines break between names, not at their hyphens. Of very many, only the first are named.
Html names_cell(const std::vector<std::string>& names);
/// The titles of a result's flags, and its verdict.
Html flags_cell(const base::Json& result);
/// Such as "5 to 10" or "≤ 10".
std::string specification_cell(const base::Json& result);
/// The decimal places that give the smallest of `values` so many figures, for a whole column.
int column_places(const std::vector<double>& values, int figures);
/// The same for concentrations, going by the results' limits of detection.
int concentration_places(const std::vector<const base::Json*>& results);
std::string interval_cell(const base::Json& result, int places);
/// A status in words, marked unless it is `ok`.
Html status_word(const std::string& status);
std::string definition_in_words(const std::string& limit_definition);
std::string test_in_words(const base::Json& test);

/// Relative errors against level, about a line at zero. Logarithmic if the range is wide.
Plot error_plot(const std::string& title, const std::string& unit,
                std::vector<calibration::Point> errors);

/// One analyte's curve: its figures, flags, plots, and the points that are not in it.
Html calibration_section(const base::Json& calibration, const std::string& unit);

/// Lines for two people to sign on.
Html signatures(std::string_view first, std::string_view second);
Html report_footer(const base::Json& report);

}  // namespace coelute::report
