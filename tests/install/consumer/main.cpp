// A user's program, which knows weir only as it is installed.
#include <iostream>
#include <vector>
#include <weir/weir.hpp>

int main() {
  const std::vector<int> ids{1, 2, 2, 3};
  weir::HyperLogLog visitors;
  visitors.add(ids);
  visitors.add("alice");
  weir::RangeSketch sizes;
  sizes.add(ids);
  std::cout << weir::HyperLogLog::from_bytes(visitors.to_bytes()).estimate().estimate << ' '
            << sizes.rank(2).estimate << '\n';
}
