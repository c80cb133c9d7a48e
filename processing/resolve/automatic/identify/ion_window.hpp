#pragma once

#include <vector>

#include "processing/resolve/automatic/identify/location.hpp"
#include "processing/signal/ion_traces.hpp"

namespace coelute::resolve {

/// The ions that show anything under one peak of the top standard, and which of them are the
/// analyte's. An "ion" here is a place in `cells`.
class IonWindow {
 public:
  /// Throws `NumericError` if the standard has too few scans there.
  IonWindow(const Location& location, const signal::GriddedRun& run);

  /// Takes the analyte's profile from the named ion whose shape all the others contain.
  void anchor_on_named_ions();
  /// Takes it from what most of the table's strong ions have.
  void anchor_on_table();
  /// Takes it from these ions.
  void anchor_on(const Indices& ions);

  /// The ions that have that profile and no other. Another compound elutes `gap_min` away, so a lag
  /// of a tenth of that is a tenth of its signal.
  Indices pure_ions(double gap_min) const;
  /// Divides the ions by their lags among `count` compounds, the earliest first. Empty unless most
  /// ions fall into so many tight groups.
  std::vector<Indices> groups_by_lag(std::size_t count) const;
  /// Which of `ions`, with this `response`, no other peak of the whole window disturbs.
  signal::IonConsensus consensus(const Indices& ions, const Vector& response) const;

  const Indices& cells() const { return cells_; }
  const Indices& named() const { return named_; }
  /// Per ion, its height in the table's spectrum.
  const Vector& tabled() const { return tabled_; }
  /// Per ion, the height of the analyte's profile in it.
  Vector heights() const;
  /// False if too few ions have the profile of the named ones to show that it is no mixture.
  bool is_confirmed() const { return is_confirmed_; }
  /// True if a named ion elutes clearly before the profile (`side` -1) or after it (`side` 1).
  bool has_named_ion_towards(double side) const;
  /// Of the profile.
  double apex_min() const { return apex_min_; }

 private:
  /// A profile that the analyte may have.
  struct Anchor {
    Indices ions;              ///< Those that have it.
    double height = 0;         ///< The most of it that every named ion has room for.
    std::ptrdiff_t named = 0;  ///< How many of the ions are named, and how many have a precise lag.
    std::ptrdiff_t precise = 0;
  };

  Anchor present_anchor() const;
  void match_to(const Vector& profile, const Vector& profile_variance);
  double height_in_every_named_ion() const;

  Indices cells_;
  Indices named_;
  Vector tabled_;
  double sigma_min_ = 0;
  Interval core_;
  signal::Slab whole_;  ///< Above its background.
  Matrix whole_variance_;
  signal::Slab under_;  ///< The scans of `core_`.
  Matrix under_variance_;

  Vector profile_;  ///< On those scans, of height one.
  double apex_min_ = 0;
  bool is_confirmed_ = true;
  std::vector<signal::IonMatch> matches_;
};

}  // namespace coelute::resolve
