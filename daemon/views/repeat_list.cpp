#include "daemon/views/repeat_list.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "daemon/store/methods.hpp"
#include "daemon/store/owed_repeats.hpp"
#include "daemon/store/results.hpp"
#include "daemon/views/flags.hpp"
#include "processing/model/parents.hpp"

namespace coelute::views {
namespace {

/// A diluted vial should read no more than this share of the upper limit.
constexpr double kAimInRange = 0.7;
/// A saturated peak may hold this many times what was read.
constexpr double kHiddenBySaturation = 2;

/// The smallest of 2, 5, 10, 20 and so on that is at least `wanted`.
double round_dilution(double wanted) {
  const double decade = std::pow(10, std::floor(std::log10(std::clamp(wanted, 1.0, 1e6))));
  for (const double step : {1, 2, 5}) {
    if (step * decade >= std::max(wanted, 2.0)) return step * decade;
  }
  return 10 * decade;
}

double dilution_for(const base::Json& flags) {
  double over = 0;
  bool saturated = false;
  for (const base::Json& flag : flags) {
    saturated |= flag["name"] == name_of(FlagKind::saturation);
    if (flag["name"] == name_of(FlagKind::above_range) && flag["value"].is_number())
      over = flag["value"].get<double>() / flag["limit"].get<double>() / kAimInRange;
  }
  if (saturated) over = kHiddenBySaturation * std::max(over, 1.0);
  return over > 0 ? round_dilution(over) : 1;
}

/// The first flag that asks for a repeat, or else the one that decided the status.
std::string repeat_flag(const base::Json& flags, const std::string& cause) {
  std::string found;
  for (const base::Json& flag : flags) {
    const auto kind = from_name<FlagKind>(flag.value("name", ""));
    if (!kind || flag["severity"] == "ok" || std::ranges::count(store::kRepeatFlags, *kind) == 0)
      continue;
    if (found.empty() || kind == FlagKind::internal_standard) found = name_of(*kind);
  }
  return found.empty() ? cause : found;
}

void add_causes(store::Database& database, Repeat& repeat) {
  store::Statement row = database.query(
      "SELECT c.result_id, c.analyte, c.cause, flag_details, v.reason FROM current_results c "
      "JOIN results r USING (result_id) LEFT JOIN reviews v USING (review_id) "
      "WHERE c.injection_id = ? AND repeat_owed ORDER BY c.analyte",
      repeat.injection_id);
  while (row.step()) {
    const base::Json flags = base::Json::parse(row.bytes(3));
    const RepeatCause own{repeat_flag(flags, row.text(2)), row.text(4), {}, row.integer(0)};
    auto same = std::ranges::find_if(repeat.causes, [&](const RepeatCause& one) {
      return one.flag == own.flag && one.reason == own.reason;
    });
    if (same == repeat.causes.end()) same = repeat.causes.insert(same, own);
    same->analytes.push_back(row.text(1));
    repeat.dilution = std::max(repeat.dilution, dilution_for(flags));
  }
}

/// Every listed injection that no repeat has replaced, with no causes yet.
std::vector<Repeat> standing_injections(store::Database& database, store::Id sequence_id) {
  const Method method =
      store::stored_method(database, store::load_sequence(database, sequence_id).method_id);
  std::vector<Repeat> all;
  store::Statement row = database.query(
      "SELECT injection_id, position, r.sample, r.factor, r.vial FROM injections i "
      "JOIN results r USING (injection_id) WHERE sequence_id = ? AND listed AND NOT superseded AND "
      "result_id = (SELECT max(result_id) FROM current_results WHERE injection_id = "
      "i.injection_id) "
      "ORDER BY position",
      sequence_id);
  while (row.step()) {
    Injection injection = store::injection_as_read(database, row.integer(0), method.import);
    injection.sample = row.text(2);
    injection.factor = row.real(3);
    injection.vial = row.text(4);
    all.push_back({row.integer(0), static_cast<int>(row.integer(1)), std::move(injection)});
  }
  return all;
}

/// A spike or duplicate is judged against its parent, and a sample is read from its additions.
std::vector<bool> with_relatives(std::vector<Repeat>& all) {
  std::vector<Injection> injections(all.size());
  std::ranges::transform(all, injections.begin(), &Repeat::injection);
  const auto parents = find_parents(injections);
  std::vector<bool> needed(all.size());
  for (std::size_t i = 0; i < all.size(); ++i) {
    // A duplicate may belong to a spike, which belongs to a sample.
    const std::size_t parent = parents[i].value_or(i);
    const std::size_t root = parents[parent].value_or(parent);
    all[i].group = all[root].injection_id;
    if (!all[i].causes.empty()) needed[i] = needed[parent] = needed[root] = true;
  }
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (injections[i].role == Role::addition && needed[parents[i].value_or(i)]) needed[i] = true;
  }
  return needed;
}

}  // namespace

std::vector<Repeat> repeats_of(store::Database& database, store::Id sequence_id) {
  const store::Snapshot snapshot(database);
  std::vector<Repeat> all = standing_injections(database, sequence_id);
  for (Repeat& repeat : all) add_causes(database, repeat);
  const std::vector<bool> needed = with_relatives(all);
  std::map<store::Id, double> dilutions;
  for (const Repeat& one : all) dilutions[one.group] = std::max(dilutions[one.group], one.dilution);
  std::vector<Repeat> repeats;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!needed[i]) continue;
    repeats.push_back(all[i]);
    repeats.back().dilution = dilutions[all[i].group];
  }
  return repeats;
}

base::Json repeats_json(const std::vector<Repeat>& repeats) {
  base::Json all = base::Json::array();
  for (const Repeat& repeat : repeats) {
    base::Json causes = base::Json::array();
    for (const auto& [flag, reason, analytes, result_id] : repeat.causes) {
      causes.push_back(
          {{"flag", flag}, {"reason", reason}, {"analytes", analytes}, {"result_id", result_id}});
    }
    const Injection& row = repeat.injection;
    all.push_back({{"injection_id", repeat.injection_id},
                   {"group", repeat.group},
                   {"position", repeat.position},
                   {"file", row.file},
                   {"sample", row.sample},
                   {"role", name_of(row.role)},
                   {"vial", row.vial},
                   {"factor", row.factor},
                   {"dilution", repeat.dilution},
                   {"causes", std::move(causes)}});
  }
  return all;
}

std::string causes_in_words(const Repeat& repeat) {
  constexpr std::size_t kMostAnalytesNamed = 4;
  static const base::Json titles = flag_titles();
  std::vector<std::string> texts;
  for (const RepeatCause& cause : repeat.causes) {
    const std::string analytes = cause.analytes.size() > kMostAnalytesNamed
                                     ? fmt::format("{} analytes", cause.analytes.size())
                                     : fmt::format("{}", fmt::join(cause.analytes, ", "));
    texts.push_back(fmt::format("{}: {}{}", titles.value(cause.flag, "Rejected in review"),
                                analytes, cause.reason.empty() ? "" : " (" + cause.reason + ")"));
  }
  if (texts.empty()) return "Goes with another vial of this sample";
  return fmt::format("{}", fmt::join(texts, "; "));
}

}  // namespace coelute::views
