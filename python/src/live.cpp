// The states behind weir.Windowed, weir.Grouped and weir.RateLimiter. Times and lengths of time
// come as microseconds. The states lock themselves and never want the GIL, so a call may keep it.
#include <nanobind/stl/optional.h>

#include "live/grouped_state.hpp"
#include "live/windowed_state.hpp"
#include "locked_sketch.hpp"
#include "weir/live/rate_limiter.hpp"

namespace weir::python {
namespace {

using live::AnySketch;
using live::GroupedState;
using live::WindowedState;
using Micros = std::optional<std::int64_t>;
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

template <class Call>
auto without_gil(const Call& call) {
  const nb::gil_scoped_release released;
  return call();
}

template <std::size_t kIndex = 0>
AnySketch to_any_sketch(nb::handle object) {
  if constexpr (kIndex == std::variant_size_v<AnySketch>) {
    throw WrongType(
        "give an empty HyperLogLog, UltraLogLog, DistinctSample, CountMin, HeavyHitters or "
        "RangeSketch");
  } else {
    using Self = Locked<std::variant_alternative_t<kIndex, AnySketch>>;
    if (!nb::isinstance<Self>(object)) return to_any_sketch<kIndex + 1>(object);
    return nb::cast<Self&>(object).with(std::identity());
  }
}

nb::object sketch_object(AnySketch any) {
  return std::visit([](auto& sketch) { return nb::cast(Locked(std::move(sketch))); }, any);
}

Time to_time(Micros micros) {
  return micros ? std::chrono::sys_time<Duration>(Duration(*micros)) : Time();
}

/// That of a row, in which it may not be missing.
Time to_time(const Key& micros) {
  if (micros.type() != Key::Type::kUnsigned && micros.type() != Key::Type::kNegative)
    throw InvalidArgument("a row has no time");
  return to_time(Micros(to_weight(micros)));
}

std::optional<Duration> to_length(Micros micros) {
  return micros ? std::optional(Duration(*micros)) : std::nullopt;
}

Times times_for(const live::Model& model) {
  return model.parameters.range.domain == RangeSketch::Domain::kTime ? Times::kMicroseconds
                                                                     : Times::kText;
}

/// Columns of one length, each read whole, so that a fault in one is found before any row is used.
class Rows {
 public:
  /// `time` is a column, or else the time of all rows.
  Rows(nb::handle keys, Times times, nb::handle weights, nb::handle time,
       nb::handle groups = nb::none()) {
    read(0, keys, times, "keys");
    if (!groups.is_none()) read(1, groups, Times::kText, "groups");
    if (!weights.is_none()) read(2, weights, Times::kText, "weights");
    if (time.is_none() || PyLong_Check(time.ptr())) {
      time_ = to_time(nb::cast<Micros>(time));
    } else {
      read(3, time, Times::kMicroseconds, "times");
    }
  }

  /// Calls use(row, group, key, weight, time), without the GIL, for rows that lack none of them.
  template <class Use>
  void for_each(const Use& use) const {
    constexpr std::size_t kBetweenSignals = 1 << 18;
    const auto& [keys, groups, weights, times] = columns_;
    for (std::size_t first = 0; first < size(); first += kBetweenSignals) {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      const nb::gil_scoped_release released;
      for (std::size_t row = first; row < std::min(size(), first + kBetweenSignals); ++row) {
        const Key key = keys.key(row);
        const Key weight = sources_[2] ? weights.key(row) : 1;
        if (key.type() == Key::Type::kMissing || weight.type() == Key::Type::kMissing) continue;
        use(row, sources_[1] ? groups.key(row) : 0, key, to_weight(weight),
            sources_[3] ? to_time(times.key(row)) : time_);
      }
    }
  }
  [[nodiscard]] std::size_t size() const { return columns_[0].size(); }

 private:
  void read(std::size_t n, nb::handle column, Times times, std::string_view name) {
    sources_[n] = KeySource::open(column, KeySource::Exposure::kToPython, times);
    sources_[n]->read_all(columns_[n]);
    sketch::require_one_each(size(), columns_[n].size(), name);
  }

  std::array<std::unique_ptr<KeySource>, 4> sources_;
  std::array<Column, 4> columns_;
  Time time_;
};

template <class Self>
nb::class_<Self> bind_saved(nb::module_& module, const char* name, auto state_of) {
  return nb::class_<Self>(module, name)
      .def(
          "copy", [](const Self& self) { return self; }, WithoutGil())
      .def("memory_bytes", [=](const Self& self) { return state_of(self).memory_bytes(); })
      .def("to_bytes", [=](const Self& self) {
        return to_bytes(without_gil([&] { return state_of(self).to_bytes(); }));
      });
}

template <class State>
auto bind_container(nb::module_& module, const char* name) {
  using Self = detail::Box<State>;
  return bind_saved<Self>(module, name, [](const Self& self) -> const State& { return *self; })
      .def(
          "merge", [](Self& self, const Self& other) { self->merge(*other); }, WithoutGil())
      .def("empty", [](const Self& self) { return sketch_object(self->model().empty); })
      .def("too_old", [](const Self& self) { return self->timeline().too_old(); })
      .def("periods", [](const Self& self) {
        const auto [every, keep] = self->timeline().calendar().periods();
        return nb::make_tuple(every.count(), keep.count());
      });
}

void bind_windowed(nb::module_& module) {
  using Self = detail::Box<WindowedState>;
  bind_container<WindowedState>(module, "WindowedState")
      .def_static("make",
                  [](nb::handle empty, std::int64_t every, std::int64_t keep) {
                    return Self(WindowedState(live::Model::of(to_any_sketch(empty)),
                                              {Duration(every), Duration(keep)}));
                  })
      .def_static("load",
                  [](nb::handle data, std::int64_t keep) {
                    const ByteView view(data);
                    return without_gil([&] {
                      return WindowedState::from_bytes(view.bytes(), Duration(keep), {});
                    });
                  })
      .def(
          "add",
          [](Self& self, nb::handle key, nb::handle weight, Micros time) {
            return self->add(to_key(key, times_for(self->model())).key, to_weight(weight),
                             to_time(time));
          },
          nb::arg().none(), nb::arg(), nb::arg().none())
      .def(
          "update",
          [](Self& self, nb::handle keys, nb::handle weights, nb::handle time) {
            if (time.is_none() || PyLong_Check(time.ptr())) {
              const Time at = to_time(nb::cast<Micros>(time));
              return Feed(keys, weights, times_for(self->model()))
                  .add(Feed::kBlockRows,
                       [&](Keys block, Weights sizes, bool) { self->add(block, sizes, at); });
            }
            Rows(keys, times_for(self->model()), weights, time)
                .for_each([&](std::size_t, const Key&, const Key& key, std::int64_t weight,
                              Time at) { self->add(key, weight, at); });
          },
          nb::arg(), nb::arg().none(), nb::arg().none())
      .def(
          "last",
          [](const Self& self, Micros length, Micros now) {
            return sketch_object(
                without_gil([&] { return self->last(to_length(length), to_time(now)); }));
          },
          nb::arg().none(), nb::arg().none());
}

void bind_grouped(nb::module_& module) {
  using Self = detail::Box<GroupedState>;
  bind_container<GroupedState>(module, "GroupedState")
      .def_static("make",
                  [](nb::handle empty, std::int64_t every, std::int64_t keep, std::size_t memory) {
                    return Self(GroupedState(live::Model::of(to_any_sketch(empty)),
                                             {Duration(every), Duration(keep), memory}));
                  })
      .def_static("load",
                  [](nb::handle data, std::int64_t keep, std::size_t memory) {
                    const ByteView view(data);
                    return without_gil([&] {
                      return GroupedState::from_bytes(view.bytes(), Duration(keep), memory, {});
                    });
                  })
      .def(
          "add",
          [](Self& self, nb::handle group, nb::handle key, nb::handle weight, Micros time) {
            return self->add(to_key(group).key, to_key(key, times_for(self->model())).key,
                             to_weight(weight), to_time(time));
          },
          nb::arg().none(), nb::arg().none(), nb::arg(), nb::arg().none())
      .def(
          "update",
          [](Self& self, nb::handle groups, nb::handle keys, nb::handle weights, nb::handle time) {
            Rows(keys, times_for(self->model()), weights, time, groups)
                .for_each([&](std::size_t, const Key& group, const Key& key, std::int64_t weight,
                              Time at) { self->add(group, key, weight, at); });
          },
          nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none())
      .def(
          "last",
          [](const Self& self, nb::handle group, Micros length, Micros now) {
            return sketch_object(self->last(to_key(group).key, to_length(length), to_time(now)));
          },
          nb::arg().none(), nb::arg().none(), nb::arg().none())
      .def(
          "erase", [](Self& self, nb::handle group) { return self->erase(to_key(group).key); },
          nb::arg().none())
      .def(
          "contains",
          [](const Self& self, nb::handle group) { return self->contains(to_key(group).key); },
          nb::arg().none())
      .def("groups",
           [](const Self& self) {
             return to_list(without_gil([&] { return self->groups(); }), to_text);
           })
      .def("size", [](const Self& self) { return self->size(); })
      .def("memory", [](const Self& self) { return self->options().memory; });
}

void bind_limiter(nb::module_& module) {
  bind_saved<RateLimiter>(module, "LimiterState", std::identity())
      .def_static("make",
                  [](std::int64_t limit, std::int64_t per, std::int64_t burst, std::size_t memory,
                     std::uint64_t seed) {
                    return RateLimiter({limit, Duration(per), burst, memory, seed});
                  })
      .def_static("load",
                  [](nb::handle data) { return RateLimiter::from_bytes(ByteView(data).bytes()); })
      .def(
          "acquire",
          [](RateLimiter& self, nb::handle key, nb::handle weight, Micros now) {
            const auto found = self.acquire(to_key(key).key, to_weight(weight), to_time(now));
            return nb::make_tuple(found.allowed, found.remaining, found.retry_after.count());
          },
          nb::arg().none(), nb::arg(), nb::arg().none())
      .def(
          "acquire_each",
          [](RateLimiter& self, nb::handle keys, nb::handle weights, nb::handle now) {
            const Rows rows(keys, Times::kText, weights, now);
            // Three arrays, as for counts.
            std::vector<Count> decisions(rows.size());
            rows.for_each([&](std::size_t row, const Key&, const Key& key, std::int64_t weight,
                              Time at) {
              const auto found = self.acquire(key, weight, at);
              decisions[row] = {found.allowed ? 1 : 0, found.remaining, found.retry_after.count()};
            });
            return to_arrays(decisions);
          },
          nb::arg(), nb::arg().none(), nb::arg().none())
      .def(
          "fullness", [](const RateLimiter& self, Micros now) { return self.load(to_time(now)); },
          nb::arg().none())
      .def("options", [](const RateLimiter& self) {
        const auto [limit, per, burst, memory, seed] = self.options();
        return nb::make_tuple(limit, per.count(), burst, memory, seed);
      });
}

}  // namespace

void bind_live(nb::module_& module) {
  module.def("parse_duration", [](std::string_view text) { return parse_duration(text).count(); });
  module.def("write_file",
             [](nb::handle path, nb::handle data) { write_file(path, ByteView(data).bytes()); });
  bind_windowed(module);
  bind_grouped(module);
  bind_limiter(module);
}

}  // namespace weir::python
