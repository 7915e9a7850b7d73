#include "input/columns/column.hpp"

#include "input/values/numbers.hpp"

namespace weir::input {
namespace {

template <class T>
void pick_rows(std::span<const T> all, Selection rows, T* out) {
  for (const std::uint32_t row : rows) *out++ = all[row];
}

}  // namespace

void Column::clear() {
  borrow({});
  missing_.clear();
  dictionary_.reset();
  printed_.clear();
  scratch_.clear();
  clock = nullptr;
}

void Column::gather_missing(const Column& from, Selection rows) {
  if (!from.may_have_missing()) return;
  std::uint8_t* flag = missing_flags(rows.size()).data();
  for (const std::uint32_t row : rows) *flag++ |= from.missing_[row];
}

void Column::gather(const Column& from, Selection rows) {
  std::visit([&]<class T>(View<T> all) { pick_rows(all, rows, make<T>(rows.size()).data()); },
             from.values());
  gather_missing(from, rows);
  clock = from.clock;
  dictionary_ = from.dictionary_;
  indices_.resize(dictionary_ ? rows.size() : 0);
  if (dictionary_) pick_rows(Selection(from.indices_), rows, indices_.data());
}

void Column::look_up(std::shared_ptr<const Column> dictionary, std::vector<std::uint32_t> indices) {
  std::visit([&]<class T>(View<T> /*entries*/) { make<T>(indices.size()); }, dictionary->values());
  gather_missing(*dictionary, indices);
  dictionary_ = std::move(dictionary);
  indices_ = std::move(indices);
  is_pending_ = true;
}

void Column::take_entries() const {
  std::visit([this]<class T>(
                 View<T> all) { pick_rows(all, indices_, std::get<Storage<T>>(storage_).data()); },
             dictionary_->values());
  is_pending_ = false;
}

void Column::drop_missing(std::vector<std::int64_t>& weights) {
  if (!may_have_missing()) return;
  const auto compact = [missing = missing_.data()]<class T>(View<T> all, T* out) {
    std::size_t kept = 0;
    for (std::size_t row = 0; row < all.size(); ++row) {
      out[kept] = all[row];
      kept += missing[row] == 0;
    }
    return View<T>(out, kept);
  };
  weights.resize(compact(View<std::int64_t>(weights), weights.data()).size());
  std::visit([&]<class T>(View<T> all) { values_ = compact(all, make<T>(all.size()).data()); },
             Values(values()));
  missing_.clear();
  dictionary_.reset();
  printed_.clear();
}

std::span<const std::string_view> Column::texts() const {
  if (get<std::string_view>() != nullptr && !may_have_missing()) return *get<std::string_view>();
  if (!printed_.empty()) return printed_;
  std::visit(
      [this]<class T>(View<T> values) {
        printed_.resize(values.size());
        for (std::size_t row = 0; row < values.size(); ++row) {
          if (is_missing(row)) continue;
          if constexpr (KeyLike<T>) {
            printed_[row] = key_text(values[row], scratch_);
          } else {
            printed_[row] = values[row].text(scratch_);
          }
        }
      },
      values());
  return printed_;
}

Keys Column::keys() const {
  return std::visit(
      [this]<class T>(View<T> values) -> Keys {
        if constexpr (KeyLike<T>) return values;
        return texts();
      },
      values());
}

}  // namespace weir::input
