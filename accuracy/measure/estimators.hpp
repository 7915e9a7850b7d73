// The errors of the four distinct-count estimates over many trials at one count.
#pragma once

#include <cmath>

#include "measure/io.hpp"
#include "support/simulation.hpp"

namespace weir::accuracy {

class EstimatorErrors {
 public:
  EstimatorErrors(int precision, double keys) : precision_(precision), keys_(keys) {}

  static void print_header() {
    print_row("estimator", "precision", "keys", "bias", "error", "coverage");
  }

  void add(const Estimate& plain, const Estimate& ultra, double classic, double loglog) {
    plain_.add(plain, keys_);
    ultra_.add(ultra, keys_);
    classic_.add({.estimate = classic}, keys_);
    loglog_.add({.estimate = loglog}, keys_);
  }

  void print() const {
    const auto row = [this](const char* name, const support::Errors& errors, bool has_bounds) {
      print_row(name, precision_, keys_, errors.bias(), errors.rms(),
                has_bounds ? errors.coverage() : NAN);
    };
    row("HyperLogLog", plain_, true);
    row("UltraLogLog", ultra_, true);
    row("classic", classic_, false);
    row("LogLog", loglog_, false);
  }

 private:
  int precision_;
  double keys_;
  support::Errors plain_;
  support::Errors ultra_;
  support::Errors classic_;
  support::Errors loglog_;
};

}  // namespace weir::accuracy
