// Setting a method up in the dashboard. The page keeps the state, and sends it with each step.

#include <algorithm>

#include "daemon/routes/rows.hpp"
#include "daemon/sequencer/folder_sequences.hpp"
#include "daemon/setup/method_draft.hpp"
#include "daemon/setup/run_preview.hpp"
#include "daemon/setup/save.hpp"
#include "daemon/setup/survey.hpp"
#include "daemon/setup/trial.hpp"
#include "daemon/store/laboratory.hpp"
#include "daemon/views/run_views.hpp"
#include "drivers/input_error.hpp"
#include "drivers/lists/sample_list.hpp"
#include "drivers/text/words.hpp"

namespace coelute::routes {
namespace {

constexpr int kSequencesOffered = 100;
constexpr std::size_t kMostTracesShown = 6;

[[noreturn]] void refuse_body(const std::string& cause) {
  throw http::HttpError(http::HttpStatus::bad_request, cause);
}

base::Json objects_member(const base::Json& body, const char* key) {
  base::Json list = body.value(key, base::Json::array());
  if (!list.is_array() || !std::ranges::all_of(list, &base::Json::is_object))
    refuse_body(fmt::format("{} must be a list of objects", key));
  return list;
}

base::Json setup_instrument_json(store::Database& database,
                                 const health::InstrumentStatus& status) {
  base::Json applied = base::Json::array();
  for (const store::AppliedMethod& one : store::applied_methods(database, status.name)) {
    const auto file = status.method_files.find(one.name);
    const bool has_file = file != status.method_files.end();
    if (has_file ? file->second != one.file_sha256 : one.pattern.empty()) continue;
    applied.push_back({{"name", one.name},
                       {"version", one.version},
                       {"pattern", one.pattern},
                       {"actor", one.actor}});
  }
  base::Json configured = base::Json::array();
  for (const auto& [name, hash] : status.method_files) configured.push_back(name);
  return {{"name", status.name},
          {"waiting", status.without_method},
          {"configured", std::move(configured)},
          {"applied", std::move(applied)}};
}

setup::Draft draft_from(const Call& call, const base::Json& body) {
  if (body.contains("sequence_id")) {
    const auto id = static_cast<store::Id>(
        std::clamp(finite_or(number_member(body, "sequence_id"), 0), 0.0, 1e15));
    required_row(call.database().query("SELECT 1 FROM sequences WHERE sequence_id = ?", id),
                 "sequence");
    return setup::draft_of_sequence(call.database(), id);
  }
  const std::string folder = text_member(body, "folder");
  if (!body.contains("instrument")) return setup::draft_for_upload(call.database_file, folder);
  // Only a folder that the inbox itself has offered is ever read.
  for (const auto& [name, status] : call.monitor.snapshot().instruments) {
    for (const std::string& waiting : status.without_method) {
      if (name == text_member(body, "instrument") && sequencer::name_as_text(waiting) == folder)
        return setup::draft_of_folder(call.database_file, name,
                                      std::filesystem::path(status.inbox) / waiting);
    }
  }
  throw http::HttpError(http::HttpStatus::not_found, "no such folder waits for a method");
}

/// The method that the page started from, which says how files and lists are read. May be empty.
Method starting_method(const Call& call, const base::Json& body) {
  const base::Json id = body.value("method_id", base::Json());
  if (!id.is_number_unsigned()) return {};
  required_row(
      call.database().query("SELECT 1 FROM methods WHERE method_id = ?", id.get<store::Id>()),
      "method");
  return store::stored_method(call.database(), id.get<store::Id>());
}

void take_edits(const base::Json& row, setup::DraftRun& run) {
  Injection& injection = run.injection;
  injection.sample = text::trim_blanks(text_member(row, "sample"));
  if (injection.sample.empty()) injection.sample = text::stem_of(injection.file);
  injection.role = choice_member<Role>(row, "role");
  injection.parent = text_member(row, "parent");
  injection.factor = finite_or(number_member(row, "factor"), 1);
  const double level = number_member(row, "level");
  run.level = std::isnan(level) ? std::nullopt : std::optional(level);
  const base::Json known = row.value("known", base::Json::object());
  if (!known.is_object()) refuse_body("known must be an object");
  injection.known.clear();
  for (const auto& member : known.items()) {
    const double value = number_member(known, member.key().c_str());
    if (!std::isnan(value)) injection.known[member.key()] = value;
  }
  for (const auto& [name, value] : injection.known) injection.extra.erase(name);
}

/// The draft's list, with the rows that the page sends, in their order.
setup::ListDraft edited_list(const Call& call, const setup::Draft& draft, const base::Json& body) {
  setup::ListDraft list = setup::draft_list(draft.runs(), starting_method(call, body));
  std::vector<setup::DraftRun> edited;
  for (const base::Json& row : objects_member(body, "rows")) {
    const std::string file = text_member(row, "file");
    const auto run =
        std::ranges::find(list.runs, file, [](const auto& one) { return one.injection.file; });
    if (run == list.runs.end()) refuse_body(text::excerpt(file) + " is no run of this folder");
    take_edits(row, edited.emplace_back(*run));
  }
  if (edited.empty()) throw std::invalid_argument("the list has no runs");
  list.runs = std::move(edited);
  return list;
}

std::vector<Injection> edited_rows(const Call& call, const setup::Draft& draft,
                                   const base::Json& body) {
  std::vector<Injection> rows;
  for (setup::DraftRun& run : edited_list(call, draft, body).runs)
    rows.push_back(std::move(run.injection));
  return rows;
}

base::Json surveyed_peak_json(const setup::SurveyedPeak& one, const setup::Survey& survey) {
  const signal::FoundPeak& peak = one.peak;
  const setup::DraftAnalyte analyte{one.name, setup::rounded_retention(peak.apex_min), "", "",
                                    peak.ions};
  return {{"analyte", setup::analyte_form(analyte, std::string(name_of(survey.detector)))},
          {"file", one.file},
          {"apex_min", peak.apex_min},
          {"width_min", peak.width_min},
          {"height", peak.height},
          {"strongest_channel", peak.strongest_channel},
          {"spectrum", views::spectrum_json(peak.channels, peak.spectrum)},
          {"series", one.series},
          {"in_blank", one.in_blank},
          {"steady", one.steady},
          {"main", setup::is_main_peak(one, survey)}};
}

/// The runs that the peaks were seen in.
base::Json surveyed_traces(const setup::Draft& draft, const setup::Survey& survey,
                           const ImportOptions& options) {
  base::Json traces = base::Json::array();
  std::set<std::string> shown;
  for (const setup::SurveyedPeak& one : survey.peaks) {
    if (shown.size() == kMostTracesShown || !shown.insert(one.file).second) continue;
    const Run run = setup::read_listed_run(draft.runs(), one.file, options, survey.detector);
    traces.push_back(views::trace_json(run, views::shown_trace(run, survey.detector)));
    traces.back()["file"] = one.file;
  }
  return traces;
}

/// What the stored sequence has now, to compare a trial with.
base::Json stored_results(store::Database& database, store::Id sequence_id) {
  return all_rows(
      database.query("SELECT file, analyte, reported, concentration, status FROM lims_results "
                     "WHERE sequence_id = ?",
                     sequence_id));
}

}  // namespace

http::HttpResponse get_setup(const Call& call) {
  store::Database& database = call.database();
  base::Json instruments = base::Json::array();
  for (auto [name, status] : call.monitor.snapshot().instruments) {
    std::set<std::string> waiting;
    for (const std::string& folder : status.without_method)
      waiting.insert(sequencer::name_as_text(folder));
    status.without_method = std::move(waiting);
    instruments.push_back(setup_instrument_json(database, status));
  }
  return json_response(
      {{"instruments", std::move(instruments)},
       {"laboratory", store::laboratory_name(database)},
       {"methods", all_rows(database.query("SELECT method_id, name, max(version) AS version FROM "
                                           "methods GROUP BY name ORDER BY name"))},
       {"sequences",
        all_rows(database.query(
            "SELECT sequence_id, name, instrument, method, method_id FROM sequences "
            "WHERE sequence_id = ? OR sequence_id > (SELECT max(sequence_id) FROM sequences) - ? "
            "ORDER BY sequence_id DESC",
            call.request.whole_number("sequence").value_or(0), kSequencesOffered))}});
}

http::HttpResponse get_method_file(const Call& call) {
  const base::Json row = required_row(
      call.database().query("SELECT version, content FROM methods WHERE method_id = ?", call.key),
      "method");
  return json_response({{"version", row["version"]},
                        {"method", setup::editable_method(text_member(row, "content"))}});
}

http::HttpResponse post_laboratory(const Call& call) {
  const base::Json body = body_object(call.request, {"name"});
  store::Database database(call.database_file, store::Database::Access::write);
  store::set_laboratory_name(database, text_member(body, "name"), change_by_caller(call, body));
  return json_response({{"name", store::laboratory_name(database)}});
}

http::HttpResponse post_draft(const Call& call) {
  const setup::Draft draft =
      draft_from(call, body_object(call.request, {"folder", "instrument", "sequence_id"}));
  return json_response(
      {{"draft_id", draft.id}, {"name", draft.name}, {"instrument", draft.instrument}});
}

http::HttpResponse post_draft_file(const Call& call) {
  setup::add_draft_file(setup::open_draft(call.database_file, call.key),
                        call.request.parameter("path"), call.request.body);
  return json_response(base::Json::object());
}

http::HttpResponse post_draft_list(const Call& call) {
  const setup::Draft draft = setup::open_draft(call.database_file, call.key);
  const setup::ListDraft list = setup::draft_list(
      draft.runs(), starting_method(call, body_object(call.request, {"method_id"})));
  base::Json rows = base::Json::array();
  for (const auto& [row, level, series] : list.runs) {
    rows.push_back({{"file", row.file},
                    {"sample", row.sample},
                    {"role", name_of(row.role)},
                    {"factor", row.factor},
                    {"parent", row.parent},
                    {"known", row.known},
                    {"level", level.value_or(kNoValue)},
                    {"series", series}});
  }
  return json_response({{"rows", std::move(rows)},
                        {"list_file", list.list_file},
                        {"analytes", list.analytes},
                        {"unit", list.unit},
                        {"notes", list.notes}});
}

http::HttpResponse post_draft_peaks(const Call& call) {
  const base::Json body = body_object(call.request, {"method_id", "rows", "detector"});
  const setup::Draft draft = setup::open_draft(call.database_file, call.key);
  const ImportOptions options = starting_method(call, body).import;
  const setup::Survey survey =
      setup::survey_folder(draft.runs(), edited_list(call, draft, body), options,
                           from_name<Detector>(text_member(body, "detector")));
  base::Json peaks = base::Json::array();
  for (const setup::SurveyedPeak& one : survey.peaks)
    peaks.push_back(surveyed_peak_json(one, survey));
  return json_response({{"detector", name_of(survey.detector)},
                        {"timed", survey.timed},
                        {"peaks", std::move(peaks)},
                        {"traces", surveyed_traces(draft, survey, options)},
                        {"notes", survey.notes}});
}

http::HttpResponse post_draft_trial(const Call& call) {
  const base::Json body = body_object(call.request, {"method_id", "rows", "method", "picks"});
  const setup::Draft draft = setup::open_draft(call.database_file, call.key);
  setup::TrialRequest request{
      .folder = draft.runs(), .method = body.value("method", base::Json()), .sets = draft.sets()};
  for (const base::Json& pick : objects_member(body, "picks")) {
    request.picks.push_back({text_member(pick, "analyte"), text_member(pick, "file"),
                             number_member(pick, "apex_min"), number_member(pick, "width_min")});
  }
  const std::vector<Injection> rows = edited_rows(call, draft, body);
  // A method that is not valid yet is the usual state of the form, and no failure of the request.
  try {
    request.rows =
        setup::unless_listed(draft.runs(), setup::checked_method(request.method).method, rows);
    setup::Trial trial(request, draft.place);
    base::Json summary = trial.summary();
    summary.update({{"method", trial.method_form()},
                    {"list", lists::write_sample_list(rows)},
                    {"stored", stored_results(call.database(), draft.sequence_id)}});
    return json_response(summary);
  } catch (const InputError& error) {
    return json_response({{"problem", error.what()}});
  }
}

http::HttpResponse post_draft_save(const Call& call) {
  const base::Json body =
      body_object(call.request, {"method_id", "rows", "method", "instrument", "pattern", "reason"});
  const setup::Draft draft = setup::open_draft(call.database_file, call.key);
  setup::SaveRequest request{
      .method = setup::checked_method(body.value("method", base::Json())),
      .instrument = draft.instrument.empty() ? text_member(body, "instrument") : draft.instrument,
      .change = change_by_caller(call, body)};
  if (request.instrument.empty()) request.instrument = store::kDefaultInstrument;
  request.rows =
      setup::unless_listed(draft.runs(), request.method.method, edited_rows(call, draft, body));
  // A method that was only opened keeps its version, and its comments.
  if (const base::Json id = body.value("method_id", base::Json()); id.is_number_unsigned()) {
    store::MethodSource opened = store::stored_method_source(call.database(), id.get<store::Id>());
    if (nlohmann::json(setup::editable_method(opened.content)) == nlohmann::json(body["method"]))
      request.method = std::move(opened);
  }
  if (body.contains("pattern")) {
    request.in_inbox = {.pattern = text_member(body, "pattern"),
                        .file_sha256 = call.monitor.snapshot()
                                           .instruments[request.instrument]
                                           .method_files[request.method.method.name]};
  }
  store::Database database(call.database_file, store::Database::Access::write);
  return json_response({{"sequence_id", setup::save_draft(database, draft, request)}});
}

}  // namespace coelute::routes
