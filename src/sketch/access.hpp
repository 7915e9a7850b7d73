// The library's own way into its public types.
#pragma once

#include <utility>

#include "weir/detail/box.hpp"
#include "weir/keys.hpp"

namespace weir::detail {

struct Access {
  template <class Sketch>
  static auto& state(Sketch& sketch) {
    return *sketch.state_;
  }
  template <class Sketch, class State>
  static Sketch wrap(State state) {
    return Sketch(Box<State>(std::move(state)));
  }
  template <class Shared, class State>
  static Shared share(std::shared_ptr<State> state) {
    return Shared(std::move(state));
  }
  template <class Sketch>
  static auto& storage(Sketch& sketch) {
    return sketch.state_;
  }

  static const void* data(Keys keys) { return keys.data_; }
  static Element element(Keys keys) { return keys.element_; }
};

}  // namespace weir::detail
