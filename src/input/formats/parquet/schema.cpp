#include "input/formats/parquet/schema.hpp"

#include <array>
#include <optional>

#include "input/text/limits.hpp"

namespace weir::input::parquet {
namespace {

enum class Repetition : std::uint8_t { kRequired, kOptional, kRepeated };

/// What the logical type says, or else the older converted type.
struct Annotation {
  std::optional<ArrayView::Type> type;
  std::int64_t ticks_per_day = 1;
  /// For a type that cannot be read.
  const char* what = nullptr;
  bool is_interval = false;
};

struct Element {
  std::string_view name;
  std::optional<Stored> stored;
  std::size_t length = 0;
  Repetition repetition = Repetition::kRequired;
  std::size_t children = 0;
  Annotation annotation;
  std::int64_t scale = 0;
  std::int64_t precision = 0;
};

constexpr std::int64_t kMillisPerDay = 1000 * kSecondsPerDay;
constexpr Annotation kList{.what = "a list"};
constexpr Annotation kMap{.what = "a map"};
constexpr Annotation kTimeOfDay{.what = "a time of day"};

Annotation converted_type(std::int64_t id) {
  using enum ArrayView::Type;
  switch (id) {
    case 1:
    case 2: return kMap;
    case 3: return kList;
    case 5: return {kDecimal};
    case 6: return {kDate};
    case 7:
    case 8: return kTimeOfDay;
    case 9: return {kUtcTime, kMillisPerDay};
    case 10: return {kUtcTime, kMicrosPerDay};
    case 11:
    case 12:
    case 13:
    case 14: return {kUnsigned};
    case 21: return {.is_interval = true};
    default: return {};
  }
}

Annotation timestamp_type(Thrift& in) {
  using enum ArrayView::Type;
  constexpr std::array kTicks{kMillisPerDay, kMicrosPerDay, kNanosPerDay};
  Annotation found{kLocalTime, 1, "a time in an unknown unit"};
  in.fields([&](int id) {
    if (id == 1 && in.boolean()) found.type = kUtcTime;
    if (id != 2) return;
    in.fields([&](int unit) {
      if (unit >= 1 && unit <= 3) found = {found.type, kTicks[unit - 1]};
    });
  });
  return found;
}

/// A type that is not known here leaves the values as they are stored.
Annotation logical_type(Thrift& in, Element& element) {
  using enum ArrayView::Type;
  Annotation found;
  in.fields([&](int kind) {
    if (kind == 2) found = kMap;
    if (kind == 3) found = kList;
    if (kind == 5) {
      found = {kDecimal};
      in.fields([&](int id) {
        if (id == 1) element.scale = in.integer();
        if (id == 2) element.precision = in.integer();
      });
    }
    if (kind == 6) found = {kDate};
    if (kind == 7) found = kTimeOfDay;
    if (kind == 8) found = timestamp_type(in);
    if (kind == 10) {
      in.fields([&](int id) {
        if (id == 2 && !in.boolean()) found = {kUnsigned};
      });
    }
    if (kind == 14) found = {kUuid};
    if (kind == 15) found = {kFloat};
  });
  return found;
}

template <class Enum>
Enum enum_up_to(Thrift& in, Enum last) {
  const std::uint32_t value = in.count();
  if (value > static_cast<std::uint32_t>(last)) throw Damage("a column is of no known type");
  return static_cast<Enum>(value);
}

Element read_element(Thrift& in) {
  Element element;
  in.fields([&](int id) {
    if (id == 1) element.stored = enum_up_to(in, Stored::kFixedBytes);
    if (id == 2) element.length = std::clamp<std::int64_t>(in.integer(), 0, INT32_MAX);
    // The root's may be anything.
    if (id == 3) element.repetition = Repetition(std::clamp<std::int64_t>(in.integer(), 0, 2));
    if (id == 4) element.name = in.binary();
    if (id == 5) element.children = in.count();
    if (id == 6) element.annotation = converted_type(in.integer());
    if (id == 7) element.scale = in.integer();
    if (id == 8) element.precision = in.integer();
    if (id == 10) element.annotation = logical_type(in, element);
  });
  return element;
}

bool suits(ArrayView::Type type, const Field& field) {
  using enum ArrayView::Type;
  const Stored stored = field.stored;
  if (type == kDate) return stored == Stored::kInt32;
  if (type == kLocalTime || type == kUtcTime) return stored == Stored::kInt64;
  if (type == kUuid || type == kFloat)
    return stored == Stored::kFixedBytes && field.width == (type == kUuid ? 16 : 2);
  return stored == Stored::kInt32 || stored == Stored::kInt64 ||
         (type == kDecimal && stored >= Stored::kBytes);
}

void set_type(const Element& element, Field& field) {
  using enum ArrayView::Type;
  constexpr std::array<std::size_t, 7> kWidths{4, 4, 8, 12, 4, 8, 0};
  constexpr std::array kTypes{kBoolean, kSigned, kSigned,  kLocalTime,
                              kFloat,   kFloat,  kOffsets, kOffsets};
  constexpr int kMostDigits = 38;
  field.stored = *element.stored;
  const auto number = static_cast<std::size_t>(field.stored);
  field.width = field.stored == Stored::kFixedBytes ? element.length : kWidths[number];
  field.meaning = {.type = element.annotation.type.value_or(kTypes[number]),
                   .width = field.width,
                   .scale = static_cast<int>(element.scale),
                   .keeps_digits = true,
                   .ticks_per_day = element.annotation.ticks_per_day};
  field.is_interval = element.annotation.is_interval;
  if ((field.stored == Stored::kFixedBytes && field.width == 0) ||
      (field.is_interval && (field.stored != Stored::kFixedBytes || field.width != 12)) ||
      (element.annotation.type && !suits(field.meaning.type, field))) {
    field.unreadable = "of a type that does not go with how it is stored";
  } else if (field.meaning.type == kDecimal && (element.precision > kMostDigits ||
                                                element.scale < 0 || element.scale > kMostDigits)) {
    field.unreadable = "a decimal of more than 38 digits";
  }
}

/// Takes the elements of the tree, which come depth first.
class Flattener {
 public:
  void add(const Element& element) {
    if (groups_.empty()) {
      if (std::exchange(has_root_, true)) throw Damage("its schema has too many columns");
      groups_.push_back({.left = element.children});
    } else {
      add_member(element);
    }
    while (!groups_.empty() && groups_.back().left == 0) groups_.pop_back();
  }

  Fields finish() {
    if (!has_root_ || !groups_.empty()) throw Damage("its schema lacks some columns");
    return std::move(fields_);
  }

 private:
  struct Group {
    std::string prefix;
    std::size_t left = 0;
    std::uint32_t level = 0;
    /// It is a list or a map, or within one.
    bool is_hidden = false;
    /// Within a list whose only member may still be a plain value, how many groups deep; else 0.
    int depth_in_list = 0;
  };

  /// Makes the list that was added last readable, if this is the type of its items.
  void take_items(const Element& element, Field items) {
    if (element.annotation.what != nullptr) return;
    set_type(element, items);
    if (!items.unreadable.empty() && items.unreadable != kList.what) return;
    items.name = fields_.all.back().name;
    items.unreadable = kList.what;
    items.is_list = true;
    fields_.all.back() = std::move(items);
  }

  void add_member(const Element& element) {
    Group& parent = groups_.back();
    --parent.left;
    const bool is_leaf = element.children == 0 && element.stored;
    const char* what = element.annotation.what;
    if (element.repetition == Repetition::kRepeated) what = kList.what;
    Field field{.name = parent.prefix + std::string(element.name),
                .unreadable = what != nullptr ? what : "",
                .chunk = fields_.chunks,
                .level = parent.level + (element.repetition == Repetition::kRequired ? 0 : 1)};
    name_bytes_ += field.name.size();
    if (++elements_ > 4 * kMaxFields || name_bytes_ > kMaxRecordBytes ||
        fields_.all.size() == kMaxFields) {
      throw Refusal("has more than the limit of 65,536 fields, or of 64 MiB for their names");
    }
    const bool is_hidden = parent.is_hidden;
    // A list is a repeated value, alone or in a group, or a group with a repeated group of a value.
    const bool is_repeated = element.repetition == Repetition::kRepeated;
    const int depth = parent.depth_in_list;
    const bool is_list = !is_hidden && !is_repeated && what == kList.what;
    if (is_leaf) {
      ++fields_.chunks;
      if (what == nullptr) set_type(element, field);
    } else {
      const int deeper = element.children != 1       ? 0
                         : is_list                   ? 1
                         : depth == 1 && is_repeated ? 2
                                                     : 0;
      groups_.push_back(
          {field.name + '.', element.children, field.level, is_hidden || what != nullptr, deeper});
    }
    if (!is_hidden && (is_leaf || what != nullptr)) fields_.all.push_back(field);
    if (is_leaf && (is_repeated ? !is_hidden || depth == 1 : depth == 2))
      take_items(element, std::move(field));
  }

  Fields fields_;
  std::vector<Group> groups_;
  bool has_root_ = false;
  std::size_t elements_ = 0;
  std::size_t name_bytes_ = 0;
};

}  // namespace

Fields read_fields(Thrift& in) {
  Flattener tree;
  in.items([&] { tree.add(read_element(in)); });
  return tree.finish();
}

}  // namespace weir::input::parquet
