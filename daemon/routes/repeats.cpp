#include <charconv>

#include "daemon/routes/rows.hpp"
#include "daemon/views/repeat_list.hpp"

namespace coelute::routes {
namespace {

constexpr int kSequencesWithRepeats = 30;
constexpr std::string_view kDilutionPrefix = "dilution.";

/// Each `dilution.GROUP=N` replaces a suggestion.
views::RepeatChoices repeat_choices(const http::HttpRequest& request) {
  views::RepeatChoices choices{.controls = request.whole_number("controls").value_or(1) != 0};
  for (const auto& [name, value] : request.query) {
    if (name == "controls") continue;
    store::Id group = 0;
    const char* end = name.data() + name.size();
    if (!name.starts_with(kDilutionPrefix) ||
        std::from_chars(name.data() + kDilutionPrefix.size(), end, group).ptr != end ||
        group == 0) {
      throw http::HttpError(http::HttpStatus::bad_request,
                            "the parameters are controls and dilution.GROUP");
    }
    choices.dilutions[group] = request.number(name).value_or(kNoValue);
  }
  return choices;
}

}  // namespace

http::HttpResponse get_repeats(const Call& call) {
  allow_parameters(call.request, {"sequence_id"});
  store::Database& database = call.database();
  base::Json sequences = all_rows(database.query(
      "SELECT sequence_id, name, instrument, method, ended_at FROM sequences WHERE sequence_id IN "
      "(SELECT sequence_id FROM current_results INDEXED BY repeats_owed WHERE repeat_owed) "
      "AND ?1 IN (0, sequence_id) ORDER BY sequence_id DESC LIMIT ?2",
      call.request.whole_number("sequence_id", 1).value_or(0), kSequencesWithRepeats + 1));
  const bool more = std::ssize(sequences) > kSequencesWithRepeats;
  if (more) sequences.erase(sequences.end() - 1);
  for (base::Json& sequence : sequences) {
    sequence["repeats"] =
        views::repeats_json(views::repeats_of(database, key_of(sequence, "sequence_id")));
  }
  return json_response({{"sequences", std::move(sequences)}, {"more", more}});
}

http::HttpResponse get_repeat_list(const Call& call) {
  required_row(call.database().query("SELECT 1 FROM sequences WHERE sequence_id = ?", call.key),
               "sequence");
  return http::download(
      "sequence.csv", "text/csv; charset=utf-8",
      views::repeat_list_csv(call.database(), call.key, repeat_choices(call.request)));
}

}  // namespace coelute::routes
