#include "objects.hpp"

#include <nanobind/ndarray.h>

#include <memory>

#include "base/atomic_file.hpp"
#include "codec/envelope.hpp"
#include "sketch/checks.hpp"
#include "weir/saved.hpp"

namespace weir::python {
namespace {

nb::object checked(PyObject* result) {
  if (result == nullptr) throw nb::python_error();
  return nb::steal(result);
}

std::string_view bytes_of(PyObject* bytes) {
  return {PyBytes_AS_STRING(bytes), static_cast<std::size_t>(PyBytes_GET_SIZE(bytes))};
}

HeldKey text_key(PyObject* text) {
  Py_ssize_t size = 0;
  if (const char* utf8 = PyUnicode_AsUTF8AndSize(text, &size))
    return {std::string_view(utf8, size)};
  PyErr_Clear();
  nb::object bytes = checked(PyUnicode_AsEncodedString(text, "utf-8", "surrogateescape"));
  return {bytes_of(bytes.ptr()), std::move(bytes)};
}

Key integer_key(PyObject* integer) {
  int overflow = 0;
  const long long small = PyLong_AsLongLongAndOverflow(integer, &overflow);
  if (overflow == 0) return small;
  const unsigned long long large = PyLong_AsUnsignedLongLong(integer);
  if (PyErr_Occurred() == nullptr) return large;
  PyErr_Clear();
  throw OverflowError("an integer must lie in [-2**63, 2**64); pass a wider key as text");
}

/// Never destroyed, as the interpreter may be gone by then.
nb::handle lasting(const char* module, const char* name) {
  return nb::object(nb::module_::import_(module).attr(name)).release();
}

nb::handle plain_key_function;
nb::handle estimate_class;
nb::handle count_class;

/// Not a function's static: its guard would be held while an import lets go of the GIL.
nb::handle cached(nb::handle& slot, const char* module, const char* name) {
  if (!slot.is_valid()) slot = lasting(module, name);
  return slot;
}

}  // namespace

HeldKey to_key(nb::handle object, Times times) {
  PyObject* const raw = object.ptr();
  if (PyUnicode_Check(raw)) return text_key(raw);
  if (PyBool_Check(raw)) return {raw == Py_True};
  if (PyLong_Check(raw)) return {integer_key(raw)};
  if (PyBytes_Check(raw)) return {bytes_of(raw)};
  if (object.is_none()) return {input::kMissingKey};
  if (PyFloat_Check(raw)) return {PyFloat_AS_DOUBLE(raw)};

  const nb::handle plain_key = cached(plain_key_function, "weir._inputs.keys", "plain_key");
  nb::object plain = plain_key(object, times == Times::kMicroseconds);
  HeldKey held = to_key(plain);
  if (!held.holder.is_valid()) held.holder = std::move(plain);
  return held;
}

bool is_key(nb::handle object) {
  if (PyUnicode_Check(object.ptr()) || PyLong_Check(object.ptr())) return true;
  return !nb::cast<bool>(
      nb::module_::import_("weir._inputs.key_columns").attr("is_collection")(object));
}

std::int64_t to_weight(Key key) {
  if (key.type() == Key::Type::kText) throw WrongType("a weight must be an integer");
  if (key.type() == Key::Type::kFloat || key.type() == Key::Type::kMissing) {
    throw InvalidArgument("weight " + sketch::to_text(std::bit_cast<double>(key.bits())) +
                          " is not a 64-bit integer; count amounts in their smallest unit");
  }
  if (key.type() == Key::Type::kUnsigned && key.bits() >> 63 != 0) {
    throw OverflowError("weight " + std::to_string(key.bits()) + " is above 2**63 - 1");
  }
  return static_cast<std::int64_t>(key.bits());
}

std::int64_t to_weight(nb::handle object) { return to_weight(to_key(object).key); }

Recipe to_recipe(nb::handle object) {
  Recipe recipe;
  if (object.is_none()) return recipe;
  if (!nb::isinstance(object, answer_class("Recipe")) ||
      !nb::try_cast(object[0], recipe.fold_case) || !nb::try_cast(object[1], recipe.unordered) ||
      !nb::try_cast(object[2], recipe.key_parts) ||
      !nb::try_cast(object[3], recipe.weight_decimals)) {
    throw WrongType("recipe must be a weir.Recipe of two booleans and two integers below 256");
  }
  return recipe;
}

nb::object to_object(const Recipe& recipe) {
  const auto [fold_case, unordered, key_parts, weight_decimals] = recipe;
  return answer_class("Recipe")(fold_case, unordered, key_parts, weight_decimals);
}

ByteView::ByteView(nb::handle object) {
  if (PyObject_GetBuffer(object.ptr(), &buffer_, PyBUF_SIMPLE) != 0) throw nb::python_error();
}

bool warn_if_partial(nb::handle data) {
  const ByteView view(data);
  if (codec::version_of(view.bytes()) == 1 || !is_partial(view.bytes())) return false;
  const nb::object note = nb::module_::import_("weir._errors").attr("Note");
  if (PyErr_WarnEx(note.ptr(), "the sketch is partial: a run that fed it was interrupted", 1) != 0)
    throw nb::python_error();
  return true;
}

void write_file(nb::handle path, std::span<const std::uint8_t> bytes) {
  PyObject* encoded = nullptr;
  if (PyUnicode_FSConverter(path.ptr(), static_cast<void*>(&encoded)) == 0)
    throw nb::python_error();
  const std::string name(bytes_of(nb::steal(encoded).ptr()));
  const nb::gil_scoped_release released;
  base::write_atomically(name, [&](const base::Sink& sink) { sink(bytes); });
}

nb::object to_text(std::string_view text) {
  const auto size = static_cast<Py_ssize_t>(text.size());
  return checked(PyUnicode_DecodeUTF8(text.data(), size, "surrogateescape"));
}

nb::object to_object(const HeavyHitters::OwnedKey& key) {
  return std::visit(
      []<class T>(const T& value) {
        if constexpr (std::is_same_v<T, std::string>) {
          return to_text(value);
        } else {
          return nb::cast(value);
        }
      },
      key);
}

nb::object answer_class(const char* name) {
  return nb::module_::import_("weir._answers").attr(name);
}

nb::object to_object(const Estimate& estimate) {
  const auto [value, lower, upper] = estimate;
  return cached(estimate_class, "weir._answers", "Estimate")(value, lower, upper);
}

nb::object to_object(const Count& count) {
  return cached(count_class, "weir._answers", "Count")(count.estimate, count.lower, count.upper);
}

nb::object to_arrays(const std::vector<Count>& counts) {
  using Values = std::vector<std::int64_t>;
  const auto array = [&counts](std::int64_t Count::* member) {
    auto values = std::make_unique<Values>(counts.size());
    for (std::size_t i = 0; i < counts.size(); ++i) (*values)[i] = counts[i].*member;
    std::int64_t* const data = values->data();
    const nb::capsule owner(values.release(),
                            [](void* old) noexcept { delete static_cast<Values*>(old); });
    return nb::ndarray<nb::numpy, std::int64_t, nb::ndim<1>>(data, {counts.size()}, owner).cast();
  };
  return answer_class("Counts")(array(&Count::estimate), array(&Count::lower),
                                array(&Count::upper));
}

}  // namespace weir::python
