#pragma once

#include <vector>

#include "processing/resolve/automatic/identify/location.hpp"

namespace coelute::resolve {

/// Gives each analyte that was found by its ions those that no neighbour in the standards shares.
/// It can then be learned and fitted alone, however long the chain of peaks that overlap it. One
/// that has too few such ions, and names none, is left with its whole spectrum.
void choose_own_ions(const Method& method, const TabledStandards& standards,
                     const Workspace& workspace, std::vector<Identification>& found);

}  // namespace coelute::resolve
