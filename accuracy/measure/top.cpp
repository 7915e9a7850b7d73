// top K [CAPACITY EPSILON]: the top keys of standard input, and the most memory that they took.
#include <algorithm>

#include "measure/io.hpp"
#include "weir/heavy_hitters.hpp"

int main(int count, char** arguments) {
  using weir::HeavyHitters;
  using weir::accuracy::print_row;
  constexpr std::size_t kBatch = 1024;
  const std::size_t k = std::stoul(arguments[1]);
  HeavyHitters sketch = count == 2 ? HeavyHitters::for_top(k)
                                   : HeavyHitters({.capacity = std::stoul(arguments[2]),
                                                   .epsilon = std::stod(arguments[3])});

  const std::vector<std::string_view> keys = weir::accuracy::read_keys();
  std::size_t memory = 0;
  for (std::size_t first = 0; first < keys.size(); first += kBatch) {
    sketch.add(std::span(keys).subspan(first, std::min(kBatch, keys.size() - first)));
    memory = std::max(memory, sketch.memory_bytes());
  }

  print_row("key", "estimate", "lower", "upper", "memory");
  for (const auto& [key, answer] : sketch.top(k).rows) {
    print_row(std::get<std::string>(key), answer.estimate, answer.lower, answer.upper, memory);
  }
}
