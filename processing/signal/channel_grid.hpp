#pragma once

#include <span>
#include <string>
#include <vector>

#include "processing/model/matrix_types.hpp"
#include "processing/model/resolve_options.hpp"
#include "processing/model/run.hpp"

namespace coelute::signal {

/// The channels on which a calibration and all its unknowns are compared. A cell is one channel at
/// one excitation; the channel varies fastest.
struct ChannelGrid {
  Detector detector = Detector::dad;
  std::vector<double> excitation_nm;
  std::vector<double> channels;
  std::vector<bool> masked;   ///< Per cell: light scatter.
  std::string unit;           ///< Of the intensities; empty if the files do not say.
  double skew_min_per_u = 0;  ///< See `scan_skew`. Runs on the grid are corrected for it.

  std::size_t excitations() const { return excitation_nm.empty() ? 1 : excitation_nm.size(); }
  std::size_t cells() const { return excitations() * channels.size(); }
};

/// The grid of the first of `standards`, or for mass spectra that differ, every nominal mass.
ChannelGrid common_grid(std::span<const Run* const> standards, Detector detector,
                        const SignalOptions& options);

/// The cells of an ion that a method names: its own channel, or else those of its nominal mass.
Indices cells_of_ion(const ChannelGrid& grid, double ion);

/// Why `run` cannot be compared with standards on `grid`: it has another physical unit, or is a
/// single trace at another wavelength. Empty if it can.
std::string signal_mismatch(const Run& run, const ChannelGrid& grid);

/// True within `width_nm` of the first or second Rayleigh line, and at emission shorter than the
/// excitation, where nothing fluoresces.
bool is_rayleigh(double excitation_nm, double emission_nm, double width_nm);

/// True near water's Raman line, 3400 /cm from the excitation.
bool is_raman(double excitation_nm, double emission_nm, double width_nm);

}  // namespace coelute::signal
