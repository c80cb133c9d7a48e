#include "processing/numeric/random.hpp"

#include <cmath>
#include <numbers>

namespace coelute::numeric {

double Random::uniform() {
  // SplitMix64 (Steele, Lea and Flood 2014).
  std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  bits ^= bits >> 31;
  return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52;
}

double Random::normal() {
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

Matrix Random::uniforms(Index rows, Index columns) {
  Matrix values(rows, columns);
  for (double& value : values.reshaped()) value = uniform();
  return values;
}

Matrix Random::normals(Index rows, Index columns) {
  Matrix values(rows, columns);
  for (double& value : values.reshaped()) value = normal();
  return values;
}

}  // namespace coelute::numeric
