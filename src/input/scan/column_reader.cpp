// Reads a ColumnSource, a piece at a time.
#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <numeric>
#include <tuple>

#include "input/formats/csv/sniff_edge_list.hpp"
#include "input/formats/format.hpp"
#include "input/scan/reader.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/text/joined_fields.hpp"

namespace weir::input {
namespace {

bool is_in_calendar(const Column& column) {
  const auto* const times = column.get<Timestamp>();
  return times == nullptr || std::ranges::all_of(*times, &Timestamp::is_in_calendar);
}

/// A time that has no text is a fault of its cell alone.
void spoil_far_times(Column& column, std::string_view name) {
  Column near;
  near.clock = column.clock;
  const std::span<const Timestamp> times = *column.get<Timestamp>();
  const std::span<Timestamp> kept = near.make<Timestamp>(times.size());
  const std::span<std::uint8_t> missing = near.missing_flags(times.size());
  for (std::size_t row = 0; row < times.size(); ++row) {
    missing[row] = column.is_missing(row) || !times[row].is_in_calendar() ? 1 : 0;
    if (missing[row] == 0) {
      kept[row] = times[row];
    } else if (!column.is_missing(row)) {
      near.spoil(row, fmt::format("the field {} {}", quote(name), kFarDate));
    }
  }
  column = std::move(near);
}

class ColumnReader final : public Reader {
 public:
  ColumnReader(std::shared_ptr<ColumnSource> table, const Source& source,
               const ReadOptions& options, std::span<const std::string> fields)
      : table_(std::move(table)), options_(options) {
    const std::string& name = source.name();
    schema_.names = table_->fields();

    schema_.counted = table_->row_name();
    schema_.take_source(source, options);
    if (options.pairs || options.with || options.format == &kWords || options.format == &kBaskets) {
      throw InvalidArgument("words and baskets are read from text, not from a table of columns");
    }
    if (options.all_fields) choose_all(name);
    if (options.edge_list && fields[0].empty()) {
      if (schema_.names.size() < 2) {
        throw InvalidArgument(fmt::format("{} needs two columns to make edges of", name));
      }
      const auto [first, second] = find_ends(schema_.names);
      schema_.columns = {first, second};
      fields = fields.subspan(2);
    }
    std::vector<std::string> bases(schema_.columns.size());
    bases.insert(bases.end(), fields.begin(), fields.end());
    schema_.derived = resolve_derived(
        bases,
        [this](const std::string& name) { return find_name(schema_.names, name).has_value(); },
        source.constants());
    for (const std::string& field :
         split_joined(std::span(bases).last(fields.size()), options.joined_fields, schema_.names)) {
      const bool takes_any =
          options.only_counts || schema_.derived[schema_.columns.size()].is_constant();
      if (field.empty() && takes_any && !schema_.names.empty()) {
        schema_.columns.push_back(first_readable());
        continue;
      }
      if (schema_.names.empty() || (field.empty() && schema_.names.size() != 1)) {
        throw InvalidArgument(fmt::format("choose a field of {}. Its fields are: {}", name,
                                          list_names(schema_.names)));
      }
      schema_.columns.push_back(field.empty() ? 0 : find_field(schema_.names, field, name));
    }
    table_->start(schema_.columns);
  }

  [[nodiscard]] std::uint64_t bytes_read() const override { return table_->bytes_read(); }

  std::unique_ptr<Cursor> cursor(RowWriter& out) override {
    return std::make_unique<ColumnCursor>(*this, out);
  }

 private:
  [[nodiscard]] std::size_t first_readable() const {
    std::size_t n = 0;
    while (n + 1 < schema_.names.size() && !table_->unreadable(n).empty()) ++n;
    return n;
  }

  void choose_all(const std::string& input) {
    std::vector<std::string> names;
    for (std::size_t n = 0; n < schema_.names.size(); ++n) {
      if (const std::string what = table_->unreadable(n); !what.empty()) {
        schema_.notes.push_back(fmt::format("the field {} of {} is left out, as it is {}",
                                            quote(schema_.names[n]), input, what));
      } else {
        schema_.columns.push_back(n);
        names.push_back(schema_.names[n]);
      }
    }
    schema_.names = std::move(names);
  }

  bool is_ruled_out(ColumnSource::Piece& piece) const {
    // The ranges of local times are compared in the zone of the question.
    if (!options_.may_match || options_.input_zone) return false;
    std::vector<Column> columns(schema_.columns.size());
    std::vector<const Column*> ranges(columns.size());
    for (std::size_t n = 0; n < columns.size(); ++n) {
      // The range of a column says nothing of what is derived from it.
      if (schema_.derived[n].is_plain() && piece.read_range(n, columns[n]) &&
          is_in_calendar(columns[n]) && columns[n].clock == nullptr)
        ranges[n] = &columns[n];
    }
    return std::ranges::any_of(ranges, [](const Column* range) { return range != nullptr; }) &&
           !options_.may_match(ranges);
  }

  class ColumnCursor final : public Cursor {
   public:
    ColumnCursor(ColumnReader& reader, RowWriter& out) : reader_(reader), out_(out) {}

    bool fetch() override {
      // A long piece comes in stretches, between which the run can stop or show its answer.
      constexpr std::size_t kStretch = 1 << 17;
      if (!piece_ || end_ == piece_->size()) {
        if (!take_piece()) return false;
        is_ruled_out_ = reader_.is_ruled_out(*piece_);
      }
      begin_ = end_;
      end_ = is_ruled_out_ ? piece_->size() : std::min(begin_ + kStretch, piece_->size());
      return true;
    }

    void fetch_sample() override {
      constexpr std::size_t kRows = 4096;
      is_sample_ = true;
      reader_.sampled_ = piece_ = reader_.take_piece();
      end_ = piece_ ? std::min(kRows, piece_->size()) : 0;
    }

    void deliver() override {
      if (is_ruled_out_) return out_.filtered(end_ - begin_);
      std::iota(out_.places(), out_.places() + out_.capacity(), 0);
      read_.resize(out_.width());
      dictionaries_.resize(out_.width());
      while (begin_ < end_) {
        const std::size_t count = std::min(out_.capacity(), end_ - begin_);
        const std::size_t most = read(count);
        if (count > most) {
          deliver_in_parts(count, most);
          continue;
        }
        pass_on_faults(0, count);
        out_.deliver(count, true,
                     [&](std::size_t n, Column& column) { std::swap(column, read_[n]); });
        begin_ += count;
      }
    }

    [[nodiscard]] std::uint64_t line_of(std::uintptr_t place) const override {
      return first_row_ + begin_ + place + 1;
    }

   private:
    /// Returns how many rows a batch may have. Keys may be copies of their cells, and a small file
    /// can give all its rows one long entry of a dictionary.
    std::size_t read(std::size_t count) {
      constexpr std::size_t kMostBytes = 2 << 20;
      std::size_t row_bytes = 1;
      faults_.clear();
      for (std::size_t n = 0; n < read_.size(); ++n) {
        read_[n].clear();
        const Schema& schema = reader_.schema_;
        schema.derived[n].takes_list() ? piece_->read_lists(n, begin_, count, read_[n])
                                       : piece_->read(n, begin_, count, read_[n]);
        auto& [dictionary, longest, has_far_times] = dictionaries_[n];
        if (std::exchange(dictionary, read_[n].dictionary()) != read_[n].dictionary()) {
          const auto* const texts = dictionary ? dictionary->get<std::string_view>() : nullptr;
          longest = texts == nullptr || texts->empty()
                        ? 0
                        : std::ranges::max(*texts, {}, &std::string_view::size).size();
          has_far_times = dictionary && !is_in_calendar(*dictionary);
        }
        if (dictionary ? has_far_times : !is_in_calendar(read_[n]))
          spoil_far_times(read_[n],
                          schema.names[reader_.options_.all_fields ? n : schema.columns[n]]);
        for (auto& [row, why] : read_[n].take_faults())
          faults_.emplace_back(n, row, std::move(why));
        row_bytes += longest;
      }
      return std::max<std::size_t>(kMostBytes / row_bytes, 1);
    }

    /// Those of some rows that have been read. Who allows short rows wants the other cells.
    void pass_on_faults(std::size_t first, std::size_t count) {
      for (const auto& [n, row, why] : faults_) {
        if (row - first >= count) continue;
        reader_.options_.allow_short_rows ? out_.bad_cell(row - first, why)
                                          : out_.spoil(n, row - first, why);
      }
    }

    void deliver_in_parts(std::size_t count, std::size_t most) {
      std::vector<std::uint32_t> rows(count);
      std::iota(rows.begin(), rows.end(), 0);
      for (std::size_t first = 0; first < count && begin_ < end_; first += most) {
        const Selection part = Selection(rows).subspan(first, std::min(most, count - first));
        pass_on_faults(first, part.size());
        out_.deliver(part.size(), true,
                     [&](std::size_t n, Column& column) { column.gather(read_[n], part); });
        // Those who look at a sample keep its cells.
        begin_ = is_sample_ ? end_ : begin_ + part.size();
      }
    }

    bool take_piece() {
      piece_.reset();
      end_ = 0;
      const std::scoped_lock lock(reader_.mutex_);
      piece_ = reader_.take_piece();
      if (piece_) first_row_ = std::exchange(reader_.rows_, reader_.rows_ + piece_->size());
      return piece_ != nullptr;
    }

    ColumnReader& reader_;
    RowWriter& out_;
    std::shared_ptr<ColumnSource::Piece> piece_;
    /// The rows of the stretch that are left, from the batch at hand on.
    std::size_t begin_ = 0;
    std::size_t end_ = 0;
    bool is_ruled_out_ = false;
    bool is_sample_ = false;
    std::vector<Column> read_;
    /// Their columns, rows and causes.
    std::vector<std::tuple<std::size_t, std::size_t, std::string>> faults_;
    struct Dictionary {
      std::shared_ptr<const Column> entries;
      std::size_t longest_text = 0;
      bool has_far_times = false;
    };
    /// The latest of each column.
    std::vector<Dictionary> dictionaries_;
    std::uint64_t first_row_ = 0;
  };

  std::shared_ptr<ColumnSource::Piece> take_piece() {
    std::shared_ptr<ColumnSource::Piece> piece = std::move(sampled_);
    while (!ended_ && (!piece || piece->size() == 0)) {
      ended_ = true;  // A table that has thrown is not asked again.
      piece = table_->next();
      ended_ = piece == nullptr;
    }
    return piece;
  }

  std::shared_ptr<ColumnSource> table_;
  const ReadOptions& options_;
  std::mutex mutex_;
  std::shared_ptr<ColumnSource::Piece> sampled_;
  std::uint64_t rows_ = 0;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<Reader> open_columns(std::shared_ptr<ColumnSource> table, const Source& source,
                                     const ReadOptions& options,
                                     std::span<const std::string> fields) {
  return std::make_unique<ColumnReader>(std::move(table), source, options, fields);
}

}  // namespace weir::input
