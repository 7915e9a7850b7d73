// A sketch that Python threads may share, and the methods that every such sketch has.
#pragma once

#include <nanobind/stl/string_view.h>

#include <mutex>
#include <optional>
#include <string>

#include "feed.hpp"
#include "objects.hpp"

namespace weir::python {

/// Never waits while holding the GIL, which the owner may need before it can let go. Recursive,
/// because a signal handler or a key's own code may use the sketch between two blocks.
class Mutex {
 public:
  void lock() {
    if (try_lock()) return;
    std::optional<nb::gil_scoped_release> released;
    if (PyGILState_Check() != 0) released.emplace();
    mutex_.lock();
  }
  bool try_lock() { return mutex_.try_lock(); }
  void unlock() { mutex_.unlock(); }

 private:
  std::recursive_mutex mutex_;
};

template <class Sketch>
struct Locked {
  explicit Locked(Sketch value) : sketch(std::move(value)) {}
  Locked(Locked&& other) noexcept : sketch(std::move(other.sketch)) {}

  template <class Use>
  auto with(Use use) {
    const std::scoped_lock lock(mutex);
    return std::invoke(use, sketch);
  }
  template <class Use>
  auto with(Locked& other, Use use) {
    const std::scoped_lock lock(mutex, other.mutex);
    return std::invoke(use, sketch, other.sketch);
  }

  Sketch sketch;
  Mutex mutex;
};

template <class Sketch>
using Class = nb::class_<Locked<Sketch>>;

/// A method that takes no arguments, as a function of the shared sketch.
template <class Sketch, class Method>
auto locked(Method method) {
  return [method](Locked<Sketch>& self) { return self.with(method); };
}

/// The same for a member of the sketch's options.
template <class Sketch, class Member>
auto option(Member member) {
  return [member](Locked<Sketch>& self) { return self.with(&Sketch::options).*member; };
}

template <class Sketch>
void add_block(Sketch& sketch, Keys keys, Weights weights) {
  if constexpr (requires { sketch.total(); }) {
    sketch.add(keys, weights);
  } else {
    sketch.add(keys);
  }
}

/// A collection goes in whole or not at all. What an iterator has yielded cannot be had again, so
/// it stays, and other threads may use the sketch while the iterator waits.
template <class Sketch>
void update(Locked<Sketch>& self, Feed& feed) {
  if (!feed.size()) {
    return feed.add(Feed::kBlockRows, [&](Keys keys, Weights weights, bool) {
      self.with([&](Sketch& sketch) { add_block(sketch, keys, weights); });
    });
  }
  const std::scoped_lock lock(self.mutex);
  // One block needs no copy to fall back on, and is cheaper than copying a large sketch.
  const bool one_block = *feed.size() * sizeof(Key) <= self.sketch.memory_bytes();
  std::optional<Sketch> before;
  try {
    feed.add(one_block ? std::max(*feed.size(), Feed::kBlockRows) : Feed::kBlockRows,
             [&](Keys keys, Weights weights, bool whole) {
               if (!whole && !before) before = self.sketch;
               add_block(self.sketch, keys, weights);
             });
  } catch (...) {
    if (before) self.sketch = std::move(*before);
    throw;
  }
}

/// Value semantics, merging and bytes.
template <class Sketch>
Class<Sketch> bind_value(nb::module_& module, const char* name, const char* doc) {
  using Self = Locked<Sketch>;
  const auto merge = [](Self& self, Self& other) { self.with(other, &Sketch::merge); };
  const auto copy = [](Self& self) { return Self(self.with(std::identity())); };
  Class<Sketch> type(module, name, doc, nb::is_weak_referenceable());
  type.attr("__module__") = "weir";
  type.def("merge", merge, "other"_a, "Adds all that another sketch holds.")
      .def(
          "__or__",
          [=](Self& self, Self& other) {
            Self result = copy(self);
            merge(result, other);
            return result;
          },
          nb::is_operator())
      .def(
          "__ior__",
          [=](nb::pointer_and_handle<Self> self, Self& other) {
            merge(*self.p, other);
            return nb::borrow(self.h);
          },
          nb::is_operator())
      .def(
          "__eq__", [](Self& self, Self& other) { return self.with(other, std::equal_to()); },
          nb::is_operator())
      .def("__repr__",
           [](nb::handle self) {
             return nb::module_::import_("weir._display.reprs").attr("describe")(self);
           })
      .def("copy", copy, "An independent sketch with the same content.")
      .def("__copy__", copy)
      .def("__deepcopy__", [=](Self& self, nb::handle) { return copy(self); })
      .def(
          "to_bytes", [](Self& self) { return to_bytes(self.with(&Sketch::to_bytes)); },
          "The saved form.")
      .def(
          "save",
          [](Self& self, nb::handle path) { write_file(path, self.with(&Sketch::to_bytes)); },
          "path"_a, "Writes to_bytes() to a file, which is replaced whole or not at all.")
      .def_prop_ro("memory_bytes", locked<Sketch>(&Sketch::memory_bytes));
  type.attr("__hash__") = nb::none();
  return type;
}

/// What sketches in weir's own format have besides.
template <class Sketch>
Class<Sketch> bind_sketch(nb::module_& module, const char* name, const char* doc) {
  using Self = Locked<Sketch>;
  const auto load = [](nb::handle data) {
    Sketch sketch = Sketch::from_bytes(ByteView(data).bytes());
    warn_if_partial(data);
    return Self(std::move(sketch));
  };
  return bind_value<Sketch>(module, name, doc)
      .def_static("from_bytes", load, "data"_a,
                  "Loads the result of to_bytes(), checking all of it.")
      .def("__getstate__", [](Self& self) { return to_bytes(self.with(&Sketch::to_bytes)); })
      .def("__setstate__", [=](Self* self, nb::handle data) { new (self) Self(load(data)); })
      .def_prop_ro("is_exact", locked<Sketch>(&Sketch::is_exact))
      .def_prop_ro("seed", locked<Sketch>(&Sketch::seed))
      .def_prop_ro("recipe", [](Self& self) { return to_object(self.with(&Sketch::recipe)); });
}

/// add() and update() for a sketch that counts each key once.
template <class Sketch>
void bind_unweighted_updates(Class<Sketch>& type) {
  using Self = Locked<Sketch>;
  type.def(
          "add",
          [](Self& self, nb::handle key) {
            const HeldKey held = to_key(key);
            self.with([&](Sketch& sketch) { sketch.add(held.key); });
          },
          "key"_a.none(), "Adds one key. None and NaN are missing, and change nothing.")
      .def(
          "update",
          [](Self& self, nb::handle keys, nb::handle weights) {
            if (!weights.is_none()) throw WrongType("a count of different keys takes no weights");
            Feed feed(keys, weights);
            update(self, feed);
          },
          "keys"_a, "weights"_a = nb::none(),
          "Adds the keys of any iterable, NumPy array, or pandas, Polars or Arrow column.");
}

/// add() and update() with weights. times(self) says how the sketch takes dates.
template <class Sketch, class TimesOf>
void bind_weighted_updates(Class<Sketch>& type, const char* one, const char* many, TimesOf times) {
  using Self = Locked<Sketch>;
  type.def(
          "add",
          [=](Self& self, nb::handle key, nb::handle weight) {
            const HeldKey held = to_key(key, times(self));
            const std::int64_t amount = to_weight(weight);
            self.with([&](Sketch& sketch) {
              if constexpr (requires { sketch.add(held.key, amount); }) {
                sketch.add(held.key, amount);
              } else {
                sketch.add(std::span(&held.key, 1), {&amount, 1});
              }
            });
          },
          nb::arg(one).none(), "weight"_a = 1,
          "Adds one item. None and NaN are missing, and change nothing.")
      .def(
          "update",
          [=](Self& self, nb::handle keys, nb::handle weights) {
            const bool is_counter = PyDict_Check(keys.ptr()) && weights.is_none();
            const nb::object amounts = is_counter ? keys.attr("values")() : nb::borrow(weights);
            Feed feed(keys, amounts, times(self));
            update(self, feed);
          },
          nb::arg(many), "weights"_a = nb::none(),
          "Adds the items of any iterable, NumPy array, or pandas, Polars or Arrow column.\n\n"
          "`weights` is another of these, of whole numbers. A row that lacks either is left out. "
          "Without `weights`, the values of a dict are its keys' weights, as in Counter.update().")
      .def_prop_ro("total", locked<Sketch>(&Sketch::total), "The sum of all weights.");
}

void bind_distinct_sketches(nb::module_& module);
void bind_frequency_sketches(nb::module_& module);
void bind_range_sketch(nb::module_& module);
void bind_live(nb::module_& module);

}  // namespace weir::python
