#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "daemon/sequencer/context.hpp"
#include "daemon/store/methods.hpp"
#include "daemon/store/sequences.hpp"
#include "drivers/planning/sequence_plan.hpp"

namespace coelute::sequencer {

/// A sequence folder, and how to take it in.
struct FolderIntake {
  std::filesystem::path folder;
  std::string instrument;
  const store::MethodSource& method;
  /// True if the sequence is complete. It then takes this version of the method. Otherwise a
  /// sequence that has ended keeps the version that it had.
  bool finished = false;
  std::string actor = store::kProgramActor;
  /// Whether a file or folder that is new or has changed is complete. `stamp` stands for its state.
  std::function<bool(const std::filesystem::path& path, const std::string& stamp)> is_complete =
      [](const std::filesystem::path&, const std::string&) { return true; };
  planning::PlanCache* plan_cache = nullptr;
};

struct IntakeReport {
  store::Id sequence_id = 0;  ///< None if the folder holds nothing of a sequence.
  bool changed = false;
  int runs_stored = 0;
  std::vector<std::string> incomplete;  ///< Files that are still being written.
  std::vector<std::string> new_notes;   ///< What was ignored or assumed, if that has changed.
  bool worth_retrying = false;          ///< Something was refused, and another try may differ.
};

/// Stores what is new in a folder: its list, and the bytes of the listed runs. Marks the sequence
/// as out of date if anything changed. The folder is only read, and what vanishes from it stays
/// stored.
IntakeReport take_in(const PipelineContext& context, const FolderIntake& intake);

/// The name of a folder's sequence, however its path is spelled.
std::string sequence_name(const std::filesystem::path& folder);

}  // namespace coelute::sequencer
