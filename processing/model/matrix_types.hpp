#pragma once

#include <Eigen/Core>
#include <vector>

namespace coelute {

/// Signals have a row per scan and a column per channel; profiles and spectra are columns.
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Index = Eigen::Index;
using Indices = std::vector<Index>;

}  // namespace coelute
