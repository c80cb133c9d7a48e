#pragma once

#include <vector>

#include "processing/model/matrix_types.hpp"
#include "processing/model/number.hpp"

// A compound's ions all have its profile, and another compound disturbs only the few that it
// shares. These functions compare the traces of ions, which are the columns of `signal`.

namespace coelute::signal {

/// How well one ion follows a profile.
struct IonMatch {
  double amount = 0;  ///< The multiple of the profile that it holds.
  double amount_sd = 0;
  double lag_min = 0;  ///< How much later it elutes. Zero unless the lag is fitted.
  double lag_sd_min = 0;
  double misfit = 0;  ///< The length of what the fit leaves beyond noise, in the signal's unit.
  double length = 0;  ///< That of the fitted profile.

  /// True if it has the profile's shape and no other peak, or has no peak at all.
  bool is_clean() const;
};

/// What is fitted beside the profile. A line would hide the flank of a neighbour, and take part of
/// the amount for it.
enum class Freedom { straight_line, lag };

/// Fits each ion with `profile`. `variance` is per cell of `signal`.
std::vector<IonMatch> match_ions(const Vector& time, const Matrix& signal, const Matrix& variance,
                                 const Vector& profile, Freedom freedom = Freedom::straight_line);

/// The profile that most ions have: per scan, the median of their signal over their `response`.
Vector median_profile(const Matrix& signal, const Vector& response);

/// How far a compound's ions confirm one another.
enum class IonSupport {
  none,   ///< No two have one shape under its peak.
  shape,  ///< Some have.
  clean,  ///< Several agree on one amount, and show no other peak, under this one or beside it.
};

/// The ions of one compound in one stretch of a run, judged by one another.
struct IonConsensus {
  /// The ions that no other compound disturbs. All of them if that cannot be told.
  Indices clean;
  IonSupport support = IonSupport::none;
  /// Per ion, the amount that it shows under the compound's peak. No value where another peak lies
  /// so close that it shows none.
  Vector amounts;
  Vector amount_sds;
};

/// `response` is the compound's spectrum, and it is expected within `core`. The ions at the
/// places `named` count for more than the rest.
IonConsensus ion_consensus(const Vector& time, const Matrix& signal, const Matrix& variance,
                           const Vector& response, const Indices& named, Interval core);

}  // namespace coelute::signal
