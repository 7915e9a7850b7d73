// What the measurements share: keys in, rows out.
#pragma once

#include <iostream>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace weir::accuracy {

template <class First, class... Rest>
void print_row(const First& first, const Rest&... rest) {
  std::cout.precision(16);
  ((std::cout << first), ..., (std::cout << '\t' << rest)) << '\n';
}

/// The lines of standard input, each of which ends in a newline. Call it once.
inline std::vector<std::string_view> read_keys() {
  std::ios::sync_with_stdio(false);
  static const std::string text = (std::ostringstream() << std::cin.rdbuf()).str();
  std::vector<std::string_view> keys;
  for (std::size_t start = 0, end = 0; (end = text.find('\n', start)) < text.size();
       start = end + 1) {
    keys.emplace_back(&text[start], end - start);
  }
  return keys;
}

}  // namespace weir::accuracy
