#include "input/formats/envelopes/nested.hpp"

#include <algorithm>
#include <bit>

#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

class NestedParser final : public Parser, private Origin {
 public:
  NestedParser(const ParserSetup& setup, std::shared_ptr<const Nesting> nesting)
      : Parser(setup),
        nesting_(std::move(nesting)),
        outer_(nesting_->outer, nesting_->kept, nesting_->parts, &out_),
        inner_rows_(*this, [this](Batch::Source& rows) { take(rows); }) {
    if (!nesting_->inner) return;
    const Layer& inner = *nesting_->inner;
    inner_rows_.reset(inner.schema.columns.size(),
                      options_.all_fields ? inner.schema.names : std::vector<std::string>());
    inner_ = inner.schema.make_parser({inner.schema, inner.options, inner_rows_});
  }

  void parse(Chunk& chunk) override {
    Chunk lines = outer_.unwrap(chunk);
    next_ = 0;
    unread_.clear();
    if (inner_ && outer_.size() != 0) {
      // The inner parser may rewrite its lines, so it gets a copy if they are a field too.
      const char* const own = lines.bytes.data();
      if (std::ranges::count(nesting_->columns, Nesting::Column::kPayload,
                             &Nesting::Column::from) != 0)
        lines = copy_.copy(lines.text());
      shift_ = reinterpret_cast<std::uintptr_t>(lines.bytes.data()) -
               reinterpret_cast<std::uintptr_t>(own);
      lines_ = &lines;
      size_ = lines.bytes.size();
      inner_->parse(lines);
    }
    for (std::size_t record = 0; !inner_ && record < outer_.size(); ++record)
      unread_.emplace_back(record, "");
    for (std::size_t first = 0; first < unread_.size(); first += Batch::kMaxSize)
      deliver_unread(
          std::span(unread_).subspan(first, std::min(Batch::kMaxSize, unread_.size() - first)));
  }

  [[nodiscard]] bool has_met(std::size_t field) const override {
    const auto [from, index] = nesting_->columns[field];
    return from == Nesting::Column::kInner
               ? inner_->has_met(index)
               : from == Nesting::Column::kPayload || outer_.parser().has_met(index);
  }

 private:
  using Unread = std::pair<std::size_t, std::string>;

  std::size_t record_at(std::uintptr_t place) {
    if (lines_->bytes.size() == size_) return outer_.record_at(place - shift_, next_);
    // The inner parser has taken colours out of the lines.
    const char* const byte = std::bit_cast<const char*>(place);
    if (next_ == 0 || byte < counted_to_) counted_to_ = lines_->bytes.data(), counted_ = 0;
    counted_ += std::count(std::exchange(counted_to_, byte), byte, '\n');
    return counted_;
  }

  void take(Batch::Source& inner) {
    records_.resize(inner.size);
    for (std::size_t row = 0; row < inner.size; ++row) {
      const std::uintptr_t place =
          inner.placed_by_first_column
              ? reinterpret_cast<std::uintptr_t>(inner.columns[0].texts()[row].data())
              : inner.places[row];
      next_ = (records_[row] = record_at(place)) + 1;
    }
    start_rows(&inner);
    for (const auto& [row, column, why] : inner.spoiled) {
      if (options_.all_fields)
        rows_.spoiled.push_back({row, nesting_->columns.size() + column, why});
      spoil(Nesting::Column::kInner, column, row, why);
    }
    finish_rows();
  }

  /// Records of which only the envelope can be read. With all fields, that is enough.
  void deliver_unread(std::span<const Unread> unread) {
    records_.resize(unread.size());
    std::ranges::transform(unread, records_.begin(), &Unread::first);
    start_rows(nullptr);
    for (std::size_t row = 0; inner_ && !options_.all_fields && row < unread.size(); ++row) {
      for (std::size_t n = 0; n < inner_rows_.width(); ++n)
        spoil(Nesting::Column::kInner, n, row, unread[row].second);
    }
    finish_rows();
  }

  void spoil(Nesting::Column::From from, std::size_t index, std::size_t row, std::string_view why) {
    for (std::size_t n = 0; n < nesting_->columns.size(); ++n) {
      if (nesting_->columns[n].from == from && nesting_->columns[n].index == index)
        rows_.spoiled.push_back({row, n, why});
    }
  }

  /// Makes a row for each of `records_`.
  void start_rows(const Batch::Source* inner) {
    const std::vector<Nesting::Column>& own = nesting_->columns;
    const std::size_t more = options_.all_fields && inner != nullptr ? inner->columns.size() : 0;
    rows_.size = records_.size();
    rows_.spoiled.clear();
    rows_.scratch.clear();
    rows_.columns.resize(own.size() + more);
    rows_.places.resize(rows_.size);
    std::ranges::transform(records_, rows_.places.begin(),
                           [this](std::size_t record) { return outer_.place(record); });
    for (std::size_t n = 0; n < rows_.columns.size(); ++n) {
      const auto [from, index] =
          n < own.size() ? own[n] : Nesting::Column{Nesting::Column::kInner, n - own.size()};
      Column& column = rows_.columns[n];
      column.clear();
      if (from == Nesting::Column::kInner && inner != nullptr) {
        column.borrow(inner->columns[index].texts());
        continue;
      }
      std::ranges::transform(records_, column.make<std::string_view>(rows_.size).begin(),
                             [&, from = from, index = index](std::size_t record) {
                               return from == Nesting::Column::kOuter ? outer_.cell(record, index)
                                      : from == Nesting::Column::kPayload ? outer_.payload(record)
                                                                          : std::string_view();
                             });
    }
    if (!options_.all_fields || (more != 0 && inner->names == inner_names_)) return;
    inner_names_ = more != 0 ? inner->names : std::vector<std::string>();
    rows_.names = nesting_->names;
    for (const std::string& name : inner_names_) rows_.names.push_back(nesting_->inner_name(name));
  }

  void finish_rows() {
    for (std::size_t row = 0; !outer_.spoiled().empty() && row < records_.size(); ++row) {
      for (const auto& fault : std::ranges::equal_range(outer_.spoiled(), records_[row], {},
                                                        &Batch::Source::Spoiled::row))
        spoil(Nesting::Column::kOuter, fault.column, row, fault.why);
    }
    std::ranges::stable_sort(rows_.spoiled, {}, &Batch::Source::Spoiled::row);
    out_.forward(rows_);
  }

  const char* outer_place(std::uintptr_t place) {
    return std::bit_cast<const char*>(outer_.place(record_at(place)));
  }

  void malformed(std::uintptr_t place, std::string_view why, std::uint64_t /*records*/) override {
    unread_.emplace_back(record_at(place), why);
  }
  [[noreturn]] void fail(std::uintptr_t place, std::string_view why) override {
    out_.fail(outer_place(place), why);
  }
  void missing(std::uint64_t records) override {
    for (; records != 0; --records) out_.missing();
  }
  void remark(std::uintptr_t place, std::string_view what) override {
    out_.remark(outer_place(place), what);
  }

  std::shared_ptr<const Nesting> nesting_;
  Unwrapper outer_;
  RowWriter inner_rows_;
  std::unique_ptr<Parser> inner_;
  std::vector<std::string> inner_names_;

  /// The payloads of the chunk, and their size before the inner parser saw them.
  const Chunk* lines_ = nullptr;
  std::size_t size_ = 0;
  ChunkBuffer copy_;
  std::uintptr_t shift_ = 0;
  std::size_t next_ = 0;
  const char* counted_to_ = nullptr;
  std::size_t counted_ = 0;
  std::vector<Unread> unread_;
  std::vector<std::size_t> records_;
  Batch::Source rows_;
};

}  // namespace

std::string Nesting::inner_name(const std::string& name) const {
  return find_name(names, name) ? prefix + name : name;
}

void read_nested(const std::shared_ptr<const Nesting>& nesting, Schema& schema) {
  schema.make_parser = [nesting](const ParserSetup& setup) {
    return std::make_unique<NestedParser>(setup, nesting);
  };
  schema.boundary = nesting->outer.schema.boundary;
  const bool has_long_records = nesting->inner && nesting->inner->schema.boundary.whole_records;
  if (nesting->parts == Parts::kNone && !has_long_records) return;
  schema.boundary.yields_at_pauses =
      has_long_records && nesting->inner->schema.boundary.yields_at_pauses;
  schema.boundary.waits_at_end = !has_long_records;
  const auto outer =
      std::make_shared<Unwrapper>(nesting->outer, nesting->kept, nesting->parts, nullptr);
  schema.boundary.whole_records = [nesting, outer, has_long_records](std::string_view lines) {
    const auto& own = nesting->outer.schema.boundary.whole_records;
    const std::size_t cut = own ? own(lines) : outer->whole_records(lines);
    if (!has_long_records) return cut;
    const Chunk payloads = outer->unwrap(lines.substr(0, cut));
    const std::size_t size = nesting->inner->schema.boundary.whole_records(payloads.text());
    if (size == payloads.bytes.size()) return cut;
    const std::size_t place =
        outer->place(outer->record_at(reinterpret_cast<std::uintptr_t>(&payloads.bytes[size]), 0));
    return outer->before_parts(place == 0 ? 0 : lines.find_last_of("\r\n", place - 1) + 1);
  };
}

}  // namespace weir::input
