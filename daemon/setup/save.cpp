#include "daemon/setup/save.hpp"

#include <algorithm>

#include "daemon/sequencer/intake.hpp"
#include "daemon/sequencer/reprocess.hpp"
#include "daemon/setup/scratch_folder.hpp"
#include "daemon/store/digest.hpp"
#include "daemon/store/files.hpp"
#include "daemon/store/reviews.hpp"
#include "drivers/input_error.hpp"
#include "drivers/input_limits.hpp"
#include "drivers/text/words.hpp"

namespace coelute::setup {
namespace {

/// The hash of the list that the sequence's own folder has. Empty if it has none.
std::string own_list_hash(store::Database& database, const Draft& draft) {
  if (draft.sequence_id != 0) {
    const store::SequenceRecord sequence = store::load_sequence(database, draft.sequence_id);
    return sequence.list_is_drafted ? sequence.drafted_over_sha256
                                    : store::list_in_force(database, sequence.id).sha256;
  }
  const std::string list = planning::plan_sequence(draft.runs(), {}).list_file;
  return list.empty()
             ? ""
             : store::sha256(runs::read_input_file(draft.runs() / list, list, kMaxListBytes));
}

store::Id take_draft_in(store::Database& database, const Draft& draft, const SaveRequest& request) {
  const ScratchFolder scratch(draft.place);
  const sequencer::DraftedSequence drafted{
      draft.sequence_id, draft.source.empty() ? "uploaded/" + draft.name : draft.source,
      request.rows.has_value(), own_list_hash(database, draft), request.change.reason};
  sequencer::Workers workers(1);
  return sequencer::take_in({database, workers},
                            {.folder = request.rows ? scratch.with_list(draft.runs(), *request.rows)
                                                    : draft.runs(),
                             .instrument = request.instrument,
                             .method = request.method,
                             .finished = true,
                             .actor = request.change.actor,
                             .drafted = &drafted})
      .sequence_id;
}

/// Whether the folder's own list names a run that is still to come.
bool awaits_runs(const Draft& draft, const Method& method) {
  return std::ranges::any_of(
      planning::plan_sequence(draft.runs(), method).injections,
      [&](const Injection& row) { return !runs::locate_run(draft.runs(), row.file); });
}

void reprocess_stored(store::Database& database, const Draft& draft, const SaveRequest& request) {
  try {
    sequencer::request_reprocessing(
        database, {&draft.sequence_id, 1},
        {.change = request.change, .method = request.method, .leave_archive = true});
  } catch (const store::DatabaseError&) {
    throw;
  } catch (const std::runtime_error& refusal) {
    throw std::invalid_argument(refusal.what());
  }
}

}  // namespace

store::Id save_draft(store::Database& database, const Draft& draft, const SaveRequest& request) {
  store::require_reason(request.change);
  const std::string& name = request.method.method.name;
  if (draft.sequence_id != 0 && store::load_sequence(database, draft.sequence_id).method != name)
    throw std::invalid_argument("a stored sequence keeps the name of its method");
  const bool from_inbox = draft.sequence_id == 0 && !draft.source.empty();
  if (from_inbox &&
      !(request.in_inbox && text::fits_pattern(draft.name, request.in_inbox->pattern)))
    throw std::invalid_argument("the pattern for folders must match this one, " + draft.name);
  const store::Id method_id = store::store_method(database, request.method, request.change);

  // The sequence comes first, or the inbox would take the folder in without its list.
  store::Id sequence_id = draft.sequence_id;
  if (request.rows ||
      (sequence_id == 0 && !(from_inbox && awaits_runs(draft, request.method.method)))) {
    sequence_id = take_draft_in(database, draft, request);
  } else if (sequence_id != 0) {
    reprocess_stored(database, draft, request);
  }
  if (request.in_inbox) {
    store::AppliedMethod applied = *request.in_inbox;
    applied.method_id = method_id;
    store::apply_method(database, request.instrument, applied, request.change);
  }
  remove_draft(draft);
  return sequence_id;
}

std::optional<std::vector<Injection>> unless_listed(const std::filesystem::path& folder,
                                                    const Method& method,
                                                    std::vector<Injection> rows) {
  const auto same_row = [&](const Injection& listed, Injection row) {
    row.known.insert(method.import.in_every_vial.begin(), method.import.in_every_vial.end());
    return std::tie(listed.file, listed.sample, listed.role, listed.factor, listed.parent,
                    listed.known) ==
           std::tie(row.file, row.sample, row.role, row.factor, row.parent, row.known);
  };
  try {
    const planning::SequencePlan plan = planning::plan_sequence(folder, method);
    if (!plan.list_file.empty() && std::ranges::equal(plan.injections, rows, same_row))
      return std::nullopt;
  } catch (const InputError&) {
    return rows;  // The folder's own list does not suit the method.
  }
  return rows;
}

}  // namespace coelute::setup
