#pragma once

#include "processing/numeric/matrix.hpp"

namespace coelute::numeric {

/// The most unknowns of one non-negative problem.
inline constexpr Index kLargestNnls = 32;

/// Exact non-negative least squares for many right-hand sides that share a design.
///
/// Row i of `solution` becomes the x >= 0 that minimises `x' gram x - 2 cross.row(i) x`. A
/// `solution` of the right size is the warm start: its positive entries are the first guess at the
/// free set, which in alternating least squares is nearly always right.
///
/// Block principal pivoting (Kim and Park 2011). Each free set's inverse is computed once and kept
/// for all rows that reach it.
void solve_non_negative(const Matrix& gram, const Matrix& cross, Matrix& solution);

/// As above with no warm start.
Matrix non_negative_solution(const Matrix& gram, const Matrix& cross);

}  // namespace coelute::numeric
