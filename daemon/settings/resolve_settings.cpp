#include "daemon/settings/resolve_settings.hpp"

namespace coelute::settings {

void declare_resolve(Section& keys, ResolveOptions& options) {
  keys.integer("components", options.components,
               "Components in the analyte's region, analytes included.",
               {.at_least = 1, .at_most = 50});
  keys.interval("region_min", options.region_min, "The exact stretch of time to fit.",
                kNotNegative);
  keys.numbers("start_times_min", options.start_times_min,
               "MCR-ALS: times whose spectra start the interferents.", kNotNegative);
  keys.integer("max_iterations", options.max_iterations, "The most iterations of one fit.",
               {.at_least = 1});
  keys.number("tolerance_pct", options.tolerance_pct,
              "MCR-ALS stops at this relative change in fit.", kPositive);
  keys.boolean("shape_fit", options.shape_fit,
               "The published algorithms may start from the shape fit of each run.");
  keys.boolean("unimodal", options.unimodal, "MCR-ALS: one maximum per profile and run.");
  keys.boolean("peak_shape", options.peak_shape,
               "MCR-ALS: analytes keep the shape learned from the standards.");
  keys.boolean("known_spectra", options.known_spectra,
               "MCR-ALS: analytes keep the standards' spectra.");
  keys.boolean("trilinear", options.trilinear,
               "MCR-ALS: an analyte has one profile shape in all runs.");
  keys.boolean("non_negative", options.non_negative, "PARAFAC and PARAFAC2: no negative loadings.");
  keys.integer("latent_variables", options.latent_variables, "U-PLS: the latent variables.",
               {.at_least = 1, .at_most = 50});
  keys.choice("sbc_noise", options.sbc_noise,
              "SBC: where the covariance of everything but the analyte comes from.");
  keys.number("channel", options.channel, "For the algorithm `area`: the wavelength or ion.",
              kNotNegative);
}

void declare_signal(Section& keys, SignalOptions& options) {
  keys.interval("channels", options.channels, "Only these wavelengths or ions are used.",
                kNotNegative);
  keys.number("saturation", options.saturation,
              "Cells at or above this are saturated. By default 2000 mAU for a DAD.", kPositive);
  keys.number("scatter_width_nm", options.scatter_width_nm,
              "Half-width masked around Rayleigh lines; 0 keeps them.", kNotNegative);
  keys.boolean("inner_filter", options.inner_filter,
               "Correct stand-alone EEMs for the inner-filter effect.");
  keys.boolean("together", options.together,
               "Runs of a sequence share what they show of interferents.");
}

}  // namespace coelute::settings
