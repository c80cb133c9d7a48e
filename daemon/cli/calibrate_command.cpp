#include <fmt/core.h>

#include <cmath>
#include <memory>

#include "daemon/cli/command.hpp"
#include "daemon/report/table_fit_report.hpp"
#include "drivers/input_error.hpp"
#include "drivers/runs/run_files.hpp"
#include "drivers/tables/response_table.hpp"

namespace coelute::cli {
namespace {

constexpr std::size_t kLargestTableBytes = 16 << 20;

struct CalibrateArguments {
  std::filesystem::path file;
  bool json = false;
  std::string weighting = "auto";
  std::string model = "linear";
  std::string decimal_mark = "auto";
  std::optional<double> response;
  int readings = 1;
  double permitted_limit = 0;
};

template <class Enum>
std::vector<std::string> calibrate_choices() {
  return {kNames<Enum>.begin(), kNames<Enum>.end()};
}

ExitStatus calibrate_table(const CalibrateArguments& args) {
  if (args.readings < 1) throw UsageError("--readings must be at least 1");
  if (!(args.permitted_limit >= 0)) throw UsageError("--permitted-limit must not be negative");
  if (args.response && !std::isfinite(*args.response))
    throw UsageError("--predict must be a number");
  const std::string name = args.file.string();
  const std::vector<calibration::Point> table = tables::read_response_table(
      runs::read_input_file(args.file, name, kLargestTableBytes), name,
      from_name<DecimalMark>(args.decimal_mark).value_or(DecimalMark::automatic));
  try {
    const calibration::TableFit fit = calibration::fit_table(
        table, from_name<CurveModel>(args.model).value_or(CurveModel::linear),
        from_name<Weighting>(args.weighting).value_or(Weighting::automatic), args.permitted_limit);
    std::optional<calibration::Prediction> prediction;
    if (args.response) prediction = fit.predict(*args.response, args.readings);
    if (prediction && std::isnan(prediction->concentration)) {
      throw calibration::CurveError(
          fmt::format("the quadratic never reaches the response {:g}", *args.response));
    }
    fmt::print("{}", (args.json ? report::table_fit_json : report::table_fit_text)(fit, table,
                                                                                   prediction));
  } catch (const calibration::CurveError& error) {
    throw InputError(name, "", error.what());
  }
  return ExitStatus::done;
}

}  // namespace

Command calibrate_command() {
  auto args = std::make_shared<CalibrateArguments>();
  return {
      .name = "calibrate",
      .summary = "Fit a curve to a table of concentrations and responses",
      .options =
          {{"--json", &args->json, "Print JSON"},
           {"--weighting", &args->weighting, "The weights; auto first tests for unequal variance",
            "W", false, calibrate_choices<Weighting>()},
           {"--model",
            &args->model,
            "The curve's form; linear by default",
            "MODEL",
            false,
            {"linear", "origin", "quadratic"}},
           {"--predict", &args->response, "Also give the concentration for this response", "Y"},
           {"--readings", &args->readings, "How many readings Y is the mean of", "N"},
           {"--permitted-limit", &args->permitted_limit,
            "Take CC-alpha and CC-beta at this concentration, not at zero", "X"},
           {"--decimal-mark", &args->decimal_mark, "For a table whose numbers leave it open",
            "MARK", false, calibrate_choices<DecimalMark>()},
           {"FILE", &args->file, "A table with the columns concentration and response", "", true}},
      .action = [args] { return calibrate_table(*args); }};
}

}  // namespace coelute::cli
