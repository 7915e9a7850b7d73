// RangeSketch, whose values come and go as numbers, datetimes or ipaddress objects.
#include "weir/range_sketch.hpp"

#include <nanobind/stl/string.h>

#include <array>

#include "locked_sketch.hpp"

namespace weir::python {
namespace {

using Self = Locked<RangeSketch>;
using Domain = RangeSketch::Domain;
using Value = RangeSketch::Value;

constexpr auto kDomains = std::to_array<std::pair<std::string_view, Domain>>({
    {"decimal", Domain::kDecimal},
    {"integer", Domain::kInteger},
    {"unsigned", Domain::kUnsigned},
    {"address", Domain::kAddress},
    {"time", Domain::kTime},
});

RangeSketch::Options options_of(Self& self) { return self.with(&RangeSketch::options); }

Times times_of(Self& self) {
  return options_of(self).domain == Domain::kTime ? Times::kMicroseconds : Times::kText;
}

Value to_value(Self& self, nb::handle object) {
  const HeldKey held = to_key(object, times_of(self));
  const std::uint64_t bits = held.key.bits();
  switch (held.key.type()) {
    case Key::Type::kUnsigned: return bits;
    case Key::Type::kNegative: return static_cast<std::int64_t>(bits);
    case Key::Type::kFloat: return std::bit_cast<double>(bits);
    case Key::Type::kText:
      if (options_of(self).domain == Domain::kAddress) return Address::parse(held.key.text());
      break;
    case Key::Type::kMissing: break;
  }
  throw WrongType(std::string(nb::repr(object).c_str()) + " is not a value of the domain '" +
                  std::string(name_of<Domain>(options_of(self).domain, kDomains)) + "'");
}

nb::object value_answer(Self& self, const Value& value) {
  if (const auto* address = std::get_if<Address>(&value)) {
    return nb::module_::import_("ipaddress").attr("ip_address")(address->to_string());
  }
  if (const auto* decimal = std::get_if<double>(&value)) return nb::cast(*decimal);
  if (const auto* large = std::get_if<std::uint64_t>(&value)) return nb::cast(*large);
  nb::object integer = nb::cast(std::get<std::int64_t>(value));
  if (times_of(self) == Times::kText) return integer;
  return nb::module_::import_("weir._inputs.keys").attr("utc_time")(integer);
}

nb::object ranking_answer(Self& self, const RangeSketch::Ranking& ranking) {
  const nb::object make_row = answer_class("ValueRow");
  const auto convert = [&](const RangeSketch::Row& row) {
    return make_row(value_answer(self, row.value), to_object(row.count));
  };
  return answer_class("Ranking")(to_list(ranking.rows, convert), ranking.proven);
}

nb::object prefixes(Self& self, double share) {
  const auto found = self.with([&](RangeSketch& sketch) { return sketch.prefixes(share); });
  const nb::object network = nb::module_::import_("ipaddress").attr("ip_network");
  const nb::object make_row = answer_class("Prefix");
  const auto convert = [&](const RangeSketch::Prefix& row) {
    return make_row(network(row.network.to_string()), to_object(row.count), to_object(row.total));
  };
  return answer_class("Ranking")(to_list(found.rows, convert), found.proven);
}

nb::object sum(Self& self, nb::handle low, nb::handle high) {
  if (high.is_none()) {
    const Network network = Network::parse(nb::str(low).c_str());
    return to_object(self.with([&](RangeSketch& sketch) { return sketch.sum(network); }));
  }
  const Value from = to_value(self, low);
  const Value to = to_value(self, high);
  return to_object(self.with([&](RangeSketch& sketch) { return sketch.sum(from, to); }));
}

nb::object rank(Self& self, nb::handle values) {
  const auto rank_of = [&self](nb::handle object) {
    const Value value = to_value(self, object);
    return self.with([&](RangeSketch& sketch) { return sketch.rank(value); });
  };
  if (is_key(values)) return to_object(rank_of(values));
  std::vector<Count> ranks;
  for (const nb::handle value : values) ranks.push_back(rank_of(value));
  return to_arrays(ranks);
}

nb::object quantile(Self& self, nb::handle shares) {
  const auto quantile_of = [&self](nb::handle share) {
    const auto q = static_cast<double>(nb::float_(share));
    const auto found = self.with([&](RangeSketch& sketch) { return sketch.quantile(q); });
    return answer_class("Bounded")(value_answer(self, found.estimate),
                                   value_answer(self, found.lower),
                                   value_answer(self, found.upper));
  };
  if (is_key(shares)) return quantile_of(shares);
  return answer_class("stacked")(to_list(shares, quantile_of));
}

}  // namespace

void bind_range_sketch(nb::module_& module) {
  using Options = RangeSketch::Options;
  const Options usual;
  Class<RangeSketch> type = bind_sketch<RangeSketch>(
      module, "RangeSketch",
      "How much lies between two values? What is the median?\n\n"
      "Counts over an ordered domain, with deletes and certain bounds. It is exact up to\n"
      "`exact_values` different values.");
  bind_weighted_updates(type, "value", "values", times_of);
  type.def(
          "__init__",
          [](Self* self, std::string_view domain, int digits, double epsilon, double delta,
             std::size_t exact_values, std::uint64_t seed, nb::handle recipe) {
            new (self) Self(RangeSketch({choose<Domain>("domain", domain, kDomains), digits,
                                         epsilon, delta, exact_values, seed, to_recipe(recipe)}));
          },
          "domain"_a = "decimal", nb::kw_only(), "digits"_a = usual.digits,
          "epsilon"_a = usual.epsilon, "delta"_a = usual.delta,
          "exact_values"_a = usual.exact_values, "seed"_a = 0, "recipe"_a = nb::none())
      .def(
          "subtract", [](Self& self, Self& other) { self.with(other, &RangeSketch::subtract); },
          "other"_a, "Deletes all that `other` holds.")
      .def("sum", &sum, "low"_a, "high"_a = nb::none(),
           "The weight from `low` to `high`, both included, or that of one network.")
      .def("rank", &rank, "value"_a, "The weight at or below a value, or each of several.")
      .def("quantile", &quantile, "q"_a,
           "The least value with a share q of the weight at or below it; arrays for several q.")
      .def(
          "top",
          [](Self& self, std::size_t k) {
            return ranking_answer(self, self.with([&](RangeSketch& s) { return s.top(k); }));
          },
          "k"_a, "The k heaviest values.")
      .def(
          "above",
          [](Self& self, double share) {
            return ranking_answer(self, self.with([&](RangeSketch& s) { return s.above(share); }));
          },
          "share"_a, "The values that may have `share` of the total weight.")
      .def("prefixes", &prefixes, "share"_a,
           "The networks that have `share` of the weight, without the listed ones inside them.")
      .def_prop_ro("domain",
                   [](Self& self) { return name_of<Domain>(options_of(self).domain, kDomains); })
      .def_prop_ro("digits", option<RangeSketch>(&Options::digits))
      .def_prop_ro("epsilon", option<RangeSketch>(&Options::epsilon))
      .def_prop_ro("delta", option<RangeSketch>(&Options::delta))
      .def_prop_ro("exact_values", option<RangeSketch>(&Options::exact_values))
      .def_prop_ro("levels", locked<RangeSketch>(&RangeSketch::levels))
      .def_prop_ro("max_memory_bytes", locked<RangeSketch>(&RangeSketch::max_memory_bytes));
}

}  // namespace weir::python
