#pragma once

#include <span>
#include <string>
#include <string_view>

#include "daemon/store/database.hpp"
#include "daemon/store/lims_view.hpp"

namespace coelute::report {

/// A sequence's rows of `lims_results`, as RFC 4180 CSV in UTF-8.
std::string results_csv(store::Database& database, store::Id sequence_id,
                        const store::CsvLayout& layout = {});

/// The same for these rows, in this order. Throws `std::invalid_argument` if one has been revised.
std::string chosen_results_csv(store::Database& database, std::span<const store::Id> result_ids,
                               const store::CsvLayout& layout);

/// A cell of text. What a spreadsheet would take for a formula gets an apostrophe in front.
std::string csv_text_cell(std::string_view text);

}  // namespace coelute::report
