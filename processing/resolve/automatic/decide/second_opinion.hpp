#pragma once

#include <optional>
#include <vector>

#include "processing/resolve/automatic/decide/integral_check.hpp"

namespace coelute::resolve {

/// Widens the fit's `explanations` by the error that the standards show in it, and adds the
/// `integral` to them. If that is the likeliest, it takes the place of `peak`. `explanations` has
/// its likeliest first, and is empty if the fit failed.
void weigh_integral(const std::optional<Integral>& integral, const IntegralCheck& check,
                    std::vector<Explanation>& explanations, Peak& peak);

}  // namespace coelute::resolve
