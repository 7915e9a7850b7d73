#include "engine/measures/measure.hpp"

namespace weir::engine {

void Store::flush() {
  for (const auto& [measure, row] : owners) measure->flush(*row, *this);
}

void Store::clear() {
  for (const auto& [measure, row] : owners) measure->destroy(*row);
  owners.clear();
  heap_bytes = 0;
  lists.clear();
}

void Measure::update_one(Row& row, const Records& records, Store& store) const {
  std::array<Row*, input::Batch::kMaxSize> rows;
  std::fill_n(rows.begin(), records.size(), &row);
  update({rows.data(), records.size()}, records, store);
}

StateUnion::StateUnion(const Measure& measure) : measure_(measure) {
  std::byte* const room = held_.rows.allocate(measure.offset + sizeof(Row));
  std::memset(room, 0, measure.offset);
  row_ = new (room + measure.offset) Row();
}

void StateUnion::merge(const Row& row) {
  Row* const from = const_cast<Row*>(&row);
  measure_.combine({&row_, 1}, {&from, 1}, held_.store, false);
}

}  // namespace weir::engine
