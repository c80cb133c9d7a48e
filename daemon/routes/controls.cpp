#include <fmt/core.h>

#include <algorithm>

#include "daemon/routes/control_chart.hpp"
#include "daemon/routes/rows.hpp"
#include "daemon/store/methods.hpp"

namespace coelute::routes {
namespace {

constexpr std::size_t kPointsCharted = 200;
constexpr int kSequencesCharted = 200;
/// The page opens on a failure in one of this many of the newest sequences.
constexpr int kSequencesForFailures = 10;
constexpr std::size_t kCheckLevelsCharted = 4;
constexpr std::string_view kEveryRole =
    "'standard', 'blank', 'matrix_blank', 'unknown', 'check', 'addition', 'spike', 'duplicate', "
    "'suitability'";

/// What one chart shows.
struct Control {
  std::string_view kind;
  const Analyte& analyte;
  std::string_view roles;   ///< As SQL.
  std::string_view column;  ///< Of `results`.
  Interval limits{kNoValue, kNoValue};
};

/// The newest points, oldest first. `sequences` run from the newest.
base::Json control_points(store::Database& database, const std::vector<store::Id>& sequences,
                          const Control& control) {
  const std::string sql = fmt::format(
      "SELECT c.result_id, c.sequence_id, s.name AS sequence, r.sample, i.file, r.acquired, "
      "s.acquired_at AS started, "
      "c.status, r.review_id IS NOT NULL AND c.status = 'rejected' AS dismissed, expected, "
      "flag_details, {0} AS value FROM current_results c INDEXED BY current_by_sequence "
      "JOIN results r USING (result_id) JOIN injections i ON i.injection_id = c.injection_id "
      "JOIN sequences s ON s.sequence_id = c.sequence_id WHERE c.sequence_id = ? "
      "AND c.role IN ({1}) AND c.analyte = ? AND {0} IS NOT NULL ORDER BY position DESC",
      control.column, control.roles);
  base::Json points = base::Json::array();
  for (const store::Id id : sequences) {
    store::Statement row = database.query(sql, id, control.analyte.name);
    while (points.size() < kPointsCharted && row.step()) points.push_back(row_json(row));
    if (points.size() == kPointsCharted) break;
  }
  std::reverse(points.begin(), points.end());
  return points;
}

/// The advice of the point's flag of this name, if it has one.
std::optional<std::string> find_flag(const base::Json& point, const char* name) {
  for (const base::Json& flag : point["flag_details"]) {
    if (flag["name"] == name) return flag["advice"].get<std::string>();
  }
  return std::nullopt;
}

base::Json chart_json(const Control& control, base::Json points) {
  std::vector<ControlPoint> values;
  for (base::Json& point : points) {
    const double value = point["value"].get<double>();
    // A blank's limit differs with each calibration, so its stored flag decides.
    const bool outside = value < control.limits.low || value > control.limits.high ||
                         (control.kind == "blank" && find_flag(point, "blank_contaminated"));
    point["outside"] = outside;
    values.push_back(
        {point["sequence_id"].get<store::Id>(), value, !outside && point["dismissed"] == 0});
  }
  ControlLines lines = baseline_of(values);
  const QcLimits& qc = control.analyte.qc;
  if (control.kind == "check") {
    if (qc.control_sd_pct) lines = {lines.points > 0 ? lines.mean : 100, *qc.control_sd_pct, 0};
    lines.mean = qc.control_mean_pct.value_or(lines.mean);
  }
  const std::vector<std::string> rules = westgard_rules(values, lines);
  for (std::size_t i = 0; i < rules.size(); ++i) {
    // The verdict that was stored with the check is shown, even if the control lines have moved
    // since.
    const auto stored = find_flag(points[i], "westgard");
    points[i]["rule"] = stored ? rule_named_in(*stored) : rules[i];
    points[i].erase("flag_details");
  }
  return {{"kind", control.kind},
          {"analyte", control.analyte.name},
          {"low", control.limits.low},
          {"high", control.limits.high},
          {"mean", lines.mean},
          {"sd", lines.sd},
          {"baseline_points", lines.points},
          {"points", std::move(points)}};
}

/// One chart for each level, as each has a scatter of its own. If the
/// level is never quite the same, as with weighed checks, one for all.
void add_check_charts(const Control& control, const base::Json& points, base::Json& charts) {
  std::map<double, base::Json> levels;
  for (const base::Json& point : points) levels[point["expected"].get<double>()].push_back(point);
  if (levels.empty() || levels.size() > kCheckLevelsCharted) {
    return charts.push_back(chart_json(control, points));
  }
  for (auto& [level, at_level] : levels) {
    charts.push_back(chart_json(control, std::move(at_level)));
    charts.back()["level"] = level;
  }
}

Control marker_control(const Analyte& marker) {
  if (marker.kind == AnalyteKind::surrogate) {
    return {"surrogate", marker, kEveryRole, "recovery_pct", marker.qc.surrogate_recovery_pct};
  }
  return {"internal_standard", marker, kEveryRole, "internal_standard_pct",
          marker.qc.internal_standard_pct};
}

base::Json charts_for(store::Database& database, const Assay& assay, const Method& method,
                      const Analyte& analyte) {
  const std::vector<store::Id> sequences = database.ids(
      "SELECT sequence_id FROM sequences WHERE instrument = ? AND method = ? "
      "ORDER BY acquired_at DESC, sequence_id DESC LIMIT ?",
      assay.instrument, assay.method, kSequencesCharted);
  base::Json charts = base::Json::array();
  const auto add = [&](const Control& control) {
    charts.push_back(chart_json(control, control_points(database, sequences, control)));
  };
  if (analyte.kind != AnalyteKind::target) {
    add(marker_control(analyte));
    return charts;
  }
  const double tolerance = analyte.qc.check_pct;
  const Control checks{
      "check", analyte, "'check'", "recovery_pct", {100 - tolerance, 100 + tolerance}};
  add_check_charts(checks, control_points(database, sequences, checks), charts);
  add({"blank", analyte, "'blank'", "in_vial"});
  const auto marker = std::ranges::find(method.analytes, analyte.internal_standard, &Analyte::name);
  if (marker != method.analytes.end()) add(marker_control(*marker));
  return charts;
}

/// The charted results that failed in the newest sequences, newest first.
base::Json recent_failures(store::Database& database) {
  return all_rows(database.query(
      "SELECT instrument, method, c.analyte FROM (SELECT * FROM sequences WHERE archived = 0 "
      "ORDER BY sequence_id DESC LIMIT ?) s JOIN current_results c USING (sequence_id) "
      "JOIN results r USING (result_id) WHERE c.cause <> '' AND CASE "
      "WHEN r.kind IN ('internal_standard', 'surrogate') THEN c.cause IN ('internal_standard', "
      "'surrogate_recovery') "
      "WHEN c.role = 'check' THEN instr(flags, '\"check_failed\"') OR c.cause = 'westgard' "
      "ELSE c.role = 'blank' AND instr(flags, '\"blank_contaminated\"') END "
      "GROUP BY 1, 2, 3 ORDER BY max(sequence_id) DESC, max(c.role = 'check') DESC, min(result_id)",
      kSequencesForFailures));
}

}  // namespace

http::HttpResponse get_controls(const Call& call) {
  store::Database& database = call.database();
  const base::Json failures = recent_failures(database);
  const Assay assay = call.request.query.contains("method") || failures.empty()
                          ? chosen_assay(call)
                          : named_assay(database, failures[0]["instrument"], failures[0]["method"]);
  base::Json page{{"assays", all_assays(database)}, {"failed", base::Json::array()}};
  if (assay.method_id == 0) return json_response(page);
  for (const base::Json& failure : failures) {
    if (failure["instrument"] == assay.instrument && failure["method"] == assay.method)
      page["failed"].push_back(failure["analyte"]);
  }
  const Method method = store::stored_method(database, assay.method_id);
  const bool opens_on_failure = !call.request.query.contains("analyte") && !page["failed"].empty();
  const Analyte& analyte = chosen_analyte(
      opens_on_failure ? page["failed"][0].get<std::string>() : call.request.parameter("analyte"),
      method);
  page.update({{"instrument", assay.instrument},
               {"method", assay.method},
               {"unit", method.unit},
               {"analytes", analytes_json(method)},
               {"analyte", analyte.name},
               {"charts", charts_for(database, assay, method, analyte)}});
  return json_response(page);
}

}  // namespace coelute::routes
