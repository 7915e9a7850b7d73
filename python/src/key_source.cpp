#include "key_source.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include <algorithm>
#include <exception>

namespace weir::python {
namespace {

using Objects = std::span<PyObject* const>;
using input::ArrayView;
using Type = ArrayView::Type;

/// Objects lie all over the heap, so each is asked for well before it is read.
void prefetch_ahead(Objects objects, std::size_t i) {
  constexpr std::size_t kDistance = 24;
  if (i + kDistance >= objects.size()) return;
  const auto* object = reinterpret_cast<const char*>(objects[i + kDistance]);
  __builtin_prefetch(object);
  __builtin_prefetch(object + 64);
}

/// False unless every object is None or a str that UTF-8 can encode.
bool read_texts(Objects objects, Column& block) {
  std::string_view* const out = block.make<std::string_view>(objects.size()).data();
  for (std::size_t i = 0; i < objects.size(); ++i) {
    prefetch_ahead(objects, i);
    PyObject* const object = objects[i];
    if (!PyUnicode_CheckExact(object)) {
      if (object != Py_None) return false;
      block.missing_flags(objects.size())[i] = 1;
    } else if (PyUnicode_IS_COMPACT_ASCII(object)) {
      out[i] = {static_cast<const char*>(PyUnicode_DATA(object)),
                static_cast<std::size_t>(PyUnicode_GET_LENGTH(object))};
    } else {
      Py_ssize_t size = 0;
      const char* utf8 = PyUnicode_AsUTF8AndSize(object, &size);
      if (utf8 == nullptr) {
        PyErr_Clear();
        return false;
      }
      out[i] = std::string_view(utf8, size);
    }
  }
  return true;
}

/// False unless every object is None or an int of 64 bits with a sign.
bool read_integers(Objects objects, Column& block) {
  std::int64_t* const out = block.make<std::int64_t>(objects.size()).data();
  for (std::size_t i = 0; i < objects.size(); ++i) {
    prefetch_ahead(objects, i);
    if (PyLong_CheckExact(objects[i])) {
      int overflow = 0;
      out[i] = PyLong_AsLongLongAndOverflow(objects[i], &overflow);
      if (overflow != 0) return false;
    } else {
      if (objects[i] != Py_None) return false;
      block.missing_flags(objects.size())[i] = 1;
    }
  }
  return true;
}

/// The fast paths, which run no Python code.
bool read_uniform(Objects objects, Column& block) {
  if (read_texts(objects, block)) return true;
  block.clear();
  if (read_integers(objects, block)) return true;
  block.clear();
  return false;
}

/// Python objects, of which a block's worth is kept alive.
class ObjectSource : public KeySource {
 public:
  ~ObjectSource() override { let_go(); }
  [[nodiscard]] bool needs_gil() const override { return true; }

 protected:
  void let_go() {
    for (PyObject* object : std::exchange(held_, {})) Py_DECREF(object);
  }

  /// A failure waits for the next call, so that the keys before it are not lost.
  bool read_held(Column& block) {
    if (!read_uniform(held_, block)) read_mixed(block);
    if (block.size() == 0) raise_failure();
    return block.size() != 0;
  }

  void raise_failure() {
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

  std::vector<PyObject*> held_;
  std::exception_ptr failure_;

 private:
  void read_mixed(Column& block) {
    const std::span<Key> out = block.make<Key>(held_.size());
    std::size_t i = 0;
    try {
      for (; i < out.size(); ++i) {
        const HeldKey held = to_key(held_[i], times_);
        const Key::Type type = held.key.type();
        const bool short_lived = held.holder.is_valid() && type == Key::Type::kText;
        out[i] = short_lived ? Key(block.scratch().copy(held.key.text())) : held.key;
        if (type == Key::Type::kMissing) block.missing_flags(out.size())[i] = 1;
      }
    } catch (const std::exception&) {
      failure_ = std::current_exception();
      block.borrow(std::span<const Key>(out.first(i)));
    }
  }
};

/// A list or a tuple.
class SequenceSource : public ObjectSource {
 public:
  SequenceSource(nb::object sequence, Exposure exposure)
      : sequence_(std::move(sequence)), exposure_(exposure) {}

 private:
  bool read(Column& block, std::size_t limit, std::size_t /*free_limit*/) override {
    raise_failure();
    let_go();
    const Objects all(PySequence_Fast_ITEMS(sequence_.ptr()),
                      PySequence_Fast_GET_SIZE(sequence_.ptr()));
    if (position_ >= all.size()) return false;
    const Objects objects = all.subspan(position_, std::min(limit, all.size() - position_));
    position_ += objects.size();
    if (exposure_ == Exposure::kNone && read_uniform(objects, block)) return true;
    held_.assign(objects.begin(), objects.end());
    for (PyObject* object : held_) Py_INCREF(object);
    return read_held(block);
  }

  nb::object sequence_;
  Exposure exposure_;
  std::size_t position_ = 0;
};

class IteratorSource : public ObjectSource {
 public:
  explicit IteratorSource(nb::object iterator) : iterator_(std::move(iterator)) {}

 private:
  bool read(Column& block, std::size_t limit, std::size_t /*free_limit*/) override {
    raise_failure();
    let_go();
    held_.reserve(limit);
    while (held_.size() < limit && iterator_.is_valid()) {
      if (PyObject* object = PyIter_Next(iterator_.ptr())) {
        held_.push_back(object);
        continue;
      }
      if (PyErr_Occurred() != nullptr) failure_ = std::make_exception_ptr(nb::python_error());
      iterator_.reset();
    }
    return read_held(block);
  }

  nb::object iterator_;
};

/// Steps through the rows of a column.
struct Cursor {
  ArrayView column;
  std::size_t position = 0;

  [[nodiscard]] bool at_end() const { return position == column.size; }
  /// Returns the number of the first row read.
  std::size_t read(Column& block, std::size_t limit, std::size_t free_limit) {
    const std::size_t rows =
        std::min(column.is_read_in_place() ? free_limit : limit, column.size - position);
    column.read(position, rows, block);
    return std::exchange(position, position + rows);
  }
};

/// A weir._inputs.key_columns.Strided.
class StridedSource : public KeySource {
 public:
  explicit StridedSource(nb::handle strided) : owner_(nb::borrow(strided)) {
    static constexpr auto kKinds = std::to_array<std::pair<std::string_view, Type>>({
        {"i", Type::kSigned},
        {"u", Type::kUnsigned},
        {"f", Type::kFloat},
        {"b", Type::kBoolean},
        {"S", Type::kPaddedBytes},
        {"U", Type::kPaddedUcs4},
        {"date", Type::kDate},
        {"time", Type::kLocalTime},
    });
    const auto view = [&strided](const char* name) {
      return PyMemoryView_GET_BUFFER(nb::object(strided.attr(name)).ptr());
    };
    const Py_buffer* values = view("values");
    cursor_.column = {
        .type = choose<Type>("kind", nb::cast<std::string>(strided.attr("kind")), kKinds),
        .size = static_cast<std::size_t>(values->shape[0]),
        .data = static_cast<const char*>(values->buf),
        .width = static_cast<std::size_t>(values->itemsize),
        .stride = values->strides[0],
        .ticks_per_day = nb::cast<std::int64_t>(strided.attr("ticks_per_day"))};
    if (!strided.attr("validity").is_none()) {
      cursor_.column.validity = static_cast<const std::uint8_t*>(view("validity")->buf);
    }
  }

 private:
  bool read(Column& block, std::size_t limit, std::size_t free_limit) override {
    if (cursor_.at_end()) return false;
    cursor_.read(block, limit, free_limit);
    return true;
  }

  nb::object owner_;
  Cursor cursor_;
};

class ArrowSource : public KeySource {
 public:
  explicit ArrowSource(nb::handle object) : reader_(open_arrow(object)) {
    if (const std::size_t columns = reader_->names().size(); columns != 1) {
      throw WrongType("expected one column, not " + std::to_string(columns) + "; select one");
    }
  }

 private:
  bool read(Column& block, std::size_t limit, std::size_t free_limit) override {
    while (cursor_.at_end()) {
      chunk_ = reader_->next();
      if (!chunk_) return false;
      cursor_ = {reader_->column(*chunk_, 0)};
    }
    reader_->read_null_rows(*chunk_, cursor_.read(block, limit, free_limit), block);
    return true;
  }

  std::unique_ptr<ArrowReader> reader_;
  ArrowReader::Chunk chunk_;
  Cursor cursor_;
};

template <class T>
T& unwrap(nb::handle capsule, const char* name) {
  void* pointer = PyCapsule_GetPointer(capsule.ptr(), name);
  if (pointer == nullptr) throw nb::python_error();
  return *static_cast<T*>(pointer);
}

}  // namespace

std::unique_ptr<ArrowReader> open_arrow(nb::handle object) {
  if (nb::hasattr(object, "__arrow_c_stream__")) {
    const nb::object stream = object.attr("__arrow_c_stream__")();
    return std::make_unique<ArrowReader>(unwrap<ArrowArrayStream>(stream, "arrow_array_stream"));
  }
  const nb::object pair = object.attr("__arrow_c_array__")();
  return std::make_unique<ArrowReader>(unwrap<ArrowSchema>(pair[0], "arrow_schema"),
                                       unwrap<ArrowArray>(pair[1], "arrow_array"));
}

std::unique_ptr<KeySource> KeySource::open(nb::handle collection, Exposure exposure, Times times) {
  std::unique_ptr<KeySource> source;
  if (PyList_CheckExact(collection.ptr()) || PyTuple_CheckExact(collection.ptr())) {
    source = std::make_unique<SequenceSource>(nb::borrow(collection), exposure);
    source->size_ = nb::len(collection);
    source->times_ = times;
    return source;
  }
  const nb::object prepared =
      nb::module_::import_("weir._inputs.key_columns").attr("prepare")(collection);
  const auto form = nb::cast<std::string>(prepared[0]);
  const nb::object rows = prepared[1];
  if (form == "list") return open(rows, exposure, times);
  if (form == "strided") {
    source = std::make_unique<StridedSource>(rows);
  } else if (form == "arrow") {
    source = std::make_unique<ArrowSource>(rows);
  } else {
    source = std::make_unique<IteratorSource>(nb::iter(rows));
  }
  source->size_ = nb::cast<std::optional<std::size_t>>(prepared[2]);
  source->times_ = times;
  return source;
}

bool KeySource::next(Column& block, std::size_t limit, std::size_t free_limit) {
  block.clear();
  if (!read(block, limit, std::max(limit, free_limit))) return false;
  if (block.get<input::Timestamp>() == nullptr || times_ == Times::kText) return true;
  const std::span<const input::Timestamp> times = *block.get<input::Timestamp>();
  const std::span<std::int64_t> micros = block.make<std::int64_t>(times.size());
  for (std::size_t row = 0; row < times.size(); ++row)
    micros[row] = block.is_missing(row) ? 0 : times[row].micros();
  return true;
}

void KeySource::read_all(Column& block) {
  constexpr std::size_t kRows = 4096;
  std::vector<Key> keys;
  Column part;
  while (next(part, kRows, size_.value_or(0))) {
    // Only rows that are read in place come in such numbers, and those outlast `part`.
    if (part.size() > kRows && part.size() == size_ && !part.may_have_missing()) {
      return block.borrow(part.values());
    }
    for (std::size_t row = 0; row < part.size(); ++row) {
      const Key key = part.key(row);
      keys.push_back(key.type() == Key::Type::kText ? Key(block.scratch().copy(key.text())) : key);
    }
  }
  std::ranges::copy(keys, block.make<Key>(keys.size()).begin());
}

}  // namespace weir::python
