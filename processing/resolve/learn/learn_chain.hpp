#pragma once

#include <vector>

#include "processing/resolve/learn/chain.hpp"
#include "processing/resolve/learn/reference.hpp"

namespace coelute {

/// Resolves a chain's standards as a set, and gives each analyte's spectrum and peak shape.
///
/// It alternates three steps: fit every standard's areas and elution; regress the spectra on
/// those; regress the shapes on those. Each regression avoids whatever else the standards hold.
std::vector<Reference> learn_chain(const Chain& chain, Index grid_cells);

}  // namespace coelute
