#pragma once

namespace coelute::numeric {

/// The area of the standard normal distribution beyond `u`, over its density there. `u` is not
/// negative. It is good to a part in 10^8, and several times as fast as `std::erfc`.
double mills_ratio(double u);

}  // namespace coelute::numeric
