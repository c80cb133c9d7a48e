#include "processing/resolve/automatic/learn/cluster_starts.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {
namespace {

constexpr std::size_t kMostUnlisted = 6;
/// Of the analytes' height in the same run. A lower peak cannot bend what is learned.
constexpr double kLeastUnlistedHeight = 0.02;
/// A hump that is this many times as wide as an analyte is left to the baseline.
constexpr double kBroadest = 4;
/// A tailing peak is this much wider at half height than its Gaussian.
constexpr double kTailWidening = 1.1;
/// Added to the usual tailing for a peak with a long front.
constexpr double kFrontingStart = -1.5;
/// A compound must explain this many times what noise does, in chi-square.
constexpr double kLeastUnexplained = 1.2;

PeakForm form_of(double apex_min, double sigma_min) {
  return {apex_min, std::log(sigma_min / kTailWidening), 0, 0};
}

/// Where the tables put analyte `k` in a run, if only by the run's offset.
TabledPeak place_in(const Cluster& cluster, const ClusterRun& run, Index k) {
  const Location& location = *cluster.locations[k];
  return location.followed[run.standard].value_or(
      TabledPeak{location.apex_min + run.offset_min, location.sigma_min});
}

struct Starts {
  std::vector<CompoundStart> compounds;
  Vector run_shifts;
};

/// Each analyte has its middle place and width, and each run the rest.
Starts starts_as_tabled(const Cluster& cluster) {
  Starts starts{.run_shifts = Vector::Zero(std::ssize(cluster.runs))};
  Vector counts = starts.run_shifts;
  for (Index k = 0; k < std::ssize(cluster.analytes); ++k) {
    std::vector<double> apexes;
    std::vector<double> sigmas;
    for (const ClusterRun& run : cluster.runs) {
      if (!(run.loads(k) > 0)) continue;
      apexes.push_back(place_in(cluster, run, k).apex_min);
      sigmas.push_back(place_in(cluster, run, k).sigma_min);
    }
    CompoundStart start{form_of(numeric::lower_median(apexes), numeric::lower_median(sigmas))};
    for (Index r = 0; r < counts.size(); ++r) {
      const TabledPeak place = place_in(cluster, cluster.runs[r], k);
      start.elutions.emplace_back(
          (form_of(place.apex_min, place.sigma_min) - start.form).head<3>());
      const double weight = cluster.runs[r].loads(k) > 0 ? 1 : 1e-6;
      starts.run_shifts(r) += weight * start.elutions.back()(kShift);
      counts(r) += weight;
    }
    starts.compounds.push_back(std::move(start));
  }
  starts.run_shifts = starts.run_shifts.cwiseQuotient(counts);
  for (Index k = 0; k < std::ssize(cluster.analytes); ++k) {
    for (Index r = 0; r < counts.size(); ++r) {
      Elution& elution = starts.compounds[k].elutions[r];
      elution(kShift) -= starts.run_shifts(r);
      if (!(cluster.runs[r].loads(k) > 0)) elution.setZero();
    }
  }
  return starts;
}

/// Each analyte has the place and width of its lowest standard, and overload explains the rest.
/// Empty if no analyte moves far.
std::optional<Starts> starts_as_overloaded(const Cluster& cluster) {
  Starts starts{.run_shifts = Vector::Zero(std::ssize(cluster.runs))};
  double farthest = 0;
  for (Index k = 0; k < std::ssize(cluster.analytes); ++k) {
    std::map<double, TabledPeak> by_load;
    for (const ClusterRun& run : cluster.runs) {
      if (const auto& peak = cluster.locations[k]->followed[run.standard])
        by_load[run.loads(k)] = *peak;
    }
    if (by_load.empty()) by_load[1] = *cluster.locations[k];
    const TabledPeak& low = by_load.begin()->second;
    const auto& [load, top] = *by_load.rbegin();
    const double early = (low.apex_min - top.apex_min) / low.sigma_min;
    // The apex of the Haarhoff-Van der Linde function moves by about this much.
    const double overload = early * (2.5 + std::abs(early) / 2);
    starts.compounds.push_back({form_of(low.apex_min, low.sigma_min), overload / load});
    farthest = std::max(farthest, std::abs(early));
  }
  return farthest > 1.5 ? std::optional(starts) : std::nullopt;
}

/// True if the peak starts much further from its apex than it ends, in most standards.
bool is_fronting(const Cluster& cluster, Index k) {
  int votes = 0;
  for (const ClusterRun& run : cluster.runs) {
    const auto& peak = cluster.locations[k]->followed[run.standard];
    // A neighbour would bend its limits.
    if (!peak || (run.loads.array() > 0).count() > 1) continue;
    votes +=
        peak->apex_min - peak->limits.low > 1.25 * (peak->limits.high - peak->apex_min) ? 1 : -1;
  }
  return votes > 1;
}

bool is_an_analyte(const Cluster& cluster, const ClusterRun& run, const signal::TracePeak& peak) {
  for (Index k = 0; k < run.loads.size(); ++k) {
    const TabledPeak place = place_in(cluster, run, k);
    const double reach =
        1.2 * std::max(place.sigma_min, std::min(peak.sigma_min(), 2 * place.sigma_min));
    if ((run.loads(k) > 0 || run.is_matrix) && std::abs(peak.apex_min - place.apex_min) < reach)
      return true;
  }
  return false;
}

void add_tabled_compounds(const Cluster& cluster, Starts& starts) {
  std::multimap<double, PeakForm, std::greater<>> by_height;
  for (Index r = 0; r < starts.run_shifts.size(); ++r) {
    const ClusterRun& run = cluster.runs[r];
    const double height = cluster.heights.cwiseProduct(run.loads.cwiseMax(0.05)).minCoeff();
    for (const signal::TracePeak& peak : run.peaks) {
      const bool broad = peak.sigma_min() > kBroadest * cluster.locations.front()->sigma_min;
      if (broad || peak.height < kLeastUnlistedHeight * height || is_an_analyte(cluster, run, peak))
        continue;
      by_height.emplace(peak.height,
                        form_of(peak.apex_min - starts.run_shifts(r), peak.sigma_min()));
    }
  }
  const std::size_t most = starts.compounds.size() + kMostUnlisted;
  for (const auto& entry : by_height) {
    const PeakForm& form = entry.second;
    const auto repeats = [&](const CompoundStart& other) {
      const double sigma = std::exp(std::min(form(kWidth), other.form(kWidth)));
      return std::abs(other.form(kShift) - form(kShift)) < 1.5 * sigma;
    };
    if (starts.compounds.size() < most && std::ranges::none_of(starts.compounds, repeats)) {
      starts.compounds.push_back({form});
    }
  }
}

}  // namespace

std::vector<ClusterModel> starting_models(const Cluster& cluster, TabledCompounds tabled) {
  std::vector<ClusterModel> models;
  for (std::optional<Starts> starts :
       {std::optional(starts_as_tabled(cluster)), starts_as_overloaded(cluster)}) {
    if (!starts) continue;
    for (Index k = 0; k < std::ssize(cluster.locations); ++k) {
      if (is_fronting(cluster, k)) starts->compounds[k].form(kTailing) = kFrontingStart;
    }
    if (tabled == TabledCompounds::included) add_tabled_compounds(cluster, *starts);
    models.emplace_back(cluster, starts->compounds, starts->run_shifts);
  }
  return models;
}

std::vector<PeakForm> unexplained_peaks(const Cluster& cluster, const ClusterModel& model) {
  const double sigma = std::exp(model.form(0)(kWidth));
  const Vector& time = cluster.runs.front().time;
  const Vector places =
      Vector::LinSpaced(time.size() / 2, time(0), time.maxCoeff()).array() - model.run_shift(0);
  std::multimap<double, PeakForm, std::greater<>> by_gain;
  for (const double width : {sigma, 3 * sigma}) {
    std::vector<Matrix> seen(places.size(), Matrix(cluster.runs.size(), cluster.to_cells.cols()));
    for (std::size_t r = 0; r < cluster.runs.size(); ++r) {
      const Matrix distances =
          (cluster.runs[r].time.replicate(1, places.size()).rowwise() - places.transpose())
              .array() -
          model.run_shift(r);
      const Matrix profiles = (-0.5 * (distances / width).array().square().min(200)).exp();
      const Matrix under =
          numeric::unit_columns(model.weighted(r, profiles)).transpose() * model.residual(r);
      for (Index i = 0; i < places.size(); ++i) seen[i].row(static_cast<Index>(r)) = under.row(i);
    }
    const double noise = signal::noise_singular_value(seen[0].rows(), seen[0].cols());
    for (Index i = 0; i < places.size(); ++i) {
      const double gain = squared(numeric::leading_svd(seen[i], 1).values(0) / noise);
      if (gain > kLeastUnexplained)
        by_gain.emplace(gain, PeakForm(places(i), std::log(width), 0, 0));
    }
  }
  std::vector<PeakForm> forms;
  for (const auto& entry : by_gain) {
    const auto repeats = [&](const PeakForm& other) {
      return std::abs(other(kShift) - entry.second(kShift)) < 2 * sigma;
    };
    if (std::ranges::none_of(forms, repeats)) forms.push_back(entry.second);
  }
  return forms;
}

}  // namespace coelute::resolve
