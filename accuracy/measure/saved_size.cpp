// saved_size PRECISION KEYS TRIALS: the saved bytes and the error of both distinct sketches.
#include "support/saved_size.hpp"

#include "measure/io.hpp"
#include "weir/ultraloglog.hpp"

int main(int /*count*/, char** arguments) {
  using weir::accuracy::print_row;
  using weir::support::measure_saved_size;
  const int precision = std::stoi(arguments[1]);
  const int keys = std::stoi(arguments[2]);
  const int trials = std::stoi(arguments[3]);
  const auto print = [](const char* name, weir::support::SavedSize size) {
    print_row(name, size.bytes, size.squared_error);
  };
  print_row("sketch", "bytes", "squared_error");
  print("UltraLogLog", measure_saved_size<weir::UltraLogLog>(precision, keys, trials));
  print("HyperLogLog", measure_saved_size<weir::HyperLogLog>(precision, keys, trials));
}
