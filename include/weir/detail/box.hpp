// Not part of the API: holds a sketch's state out of sight while keeping it a value type.
#pragma once

#include <memory>
#include <utility>

namespace weir::detail {

struct Access;

/// Copies and destroys a T that is incomplete everywhere but where the Box is made.
template <class T>
class Box {
 public:
  explicit Box(T value)  // NOLINT(performance-unnecessary-value-param): most states can move
      : value_(new T(std::move(value)), [](T* old) { delete old; }),
        clone_([](const T& original) { return new T(original); }) {}
  Box(const Box& other)
      : value_(other.clone_(*other.value_), other.value_.get_deleter()), clone_(other.clone_) {}
  Box(Box&&) noexcept = default;
  Box& operator=(Box other) noexcept {
    value_.swap(other.value_);
    return *this;
  }
  ~Box() = default;

  T& operator*() { return *value_; }
  const T& operator*() const { return *value_; }
  T* operator->() { return value_.get(); }
  const T* operator->() const { return value_.get(); }

 private:
  std::unique_ptr<T, void (*)(T*)> value_;
  T* (*clone_)(const T&);
};

}  // namespace weir::detail
