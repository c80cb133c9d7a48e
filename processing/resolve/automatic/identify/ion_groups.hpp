#pragma once

#include "processing/resolve/automatic/identify/claims.hpp"

namespace coelute::resolve {

/// Isomers and homologues have much the same ions, so no choice of ions tells them apart. They get
/// the same ions, and are fitted together. So are merely similar neighbours, if the standards'
/// levels tell them apart.
void group_alike(Claims& claims, const std::vector<StandardRun>& standards);

}  // namespace coelute::resolve
