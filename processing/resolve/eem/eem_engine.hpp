#pragma once

#include <memory>

#include "processing/resolve/common/standards.hpp"
#include "processing/resolve/engine.hpp"

namespace coelute::resolve {

/// For stand-alone excitation-emission matrices, which are resolved by PARAFAC, or by U-PLS with
/// residual bilinearization where the method names it. The other algorithms need a time axis.
std::unique_ptr<Engine> eem_engine(const Method& method, const Standards& references,
                                   const Workspace& workspace);

}  // namespace coelute::resolve
