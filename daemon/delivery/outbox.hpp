#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "daemon/store/database.hpp"

namespace coelute {

/// A sequence's rows of `lims_results`, as RFC 4180 CSV in UTF-8.
std::string results_csv(Database& database, Id sequence_id);

/// A cell of text. What a spreadsheet would take for a formula gets an apostrophe in front.
std::string csv_text_cell(std::string_view text);

/// Writes or replaces the sequence's file, unless the sequence has been opened again.
void write_to_outbox(Database& database, Id sequence_id, const std::filesystem::path& outbox);

/// Gives a finished temporary file its name, such that it outlasts a power cut.
void rename_into_place(const std::filesystem::path& temporary, const std::filesystem::path& file);

/// Readers see the old content or the new, never a part.
void write_atomically(const std::filesystem::path& file, std::string_view bytes);

}  // namespace coelute
