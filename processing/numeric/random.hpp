#pragma once

#include <cstdint>

#include "processing/numeric/matrix.hpp"

namespace coelute::numeric {

/// Seeded starts for the solvers. The standard library's distributions differ between versions,
/// and the same input must give the same numbers everywhere.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  double uniform();  ///< In (0, 1).
  double normal();
  Matrix uniforms(Index rows, Index columns);
  Matrix normals(Index rows, Index columns);

 private:
  std::uint64_t state_;
};

}  // namespace coelute::numeric
