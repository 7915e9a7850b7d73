// A Parquet file, or a folder of them, as a table whose pieces are the row groups.
#include <fmt/format.h>

#include <algorithm>
#include <atomic>

#include "input/formats/format.hpp"
#include "input/formats/parquet/cells.hpp"
#include "input/formats/parquet/chunk_reader.hpp"
#include "input/io/file_signatures.hpp"
#include "input/io/partitions.hpp"
#include "input/io/spool.hpp"
#include "input/text/field_names.hpp"

namespace weir::input::parquet {
namespace {

/// A file with the fields that are chosen of it.
struct Selected {
  struct Choice {
    /// Null if the file lacks it. Every row then has `constant`.
    const Field* field = nullptr;
    std::shared_ptr<const Column> constant;
    /// For messages.
    std::string subject;
  };

  std::shared_ptr<const File> file;
  std::vector<Choice> choices;
  PageOptions options;
};

class GroupPiece final : public ColumnSource::Piece {
 public:
  GroupPiece(std::shared_ptr<const Selected> selected, const RowGroup& group)
      : selected_(std::move(selected)), group_(group), readers_(selected_->choices.size()) {}

  [[nodiscard]] std::size_t size() const override { return group_.rows; }

  void read(std::size_t n, std::size_t first, std::size_t rows, Column& column) override {
    if (const Selected::Choice& choice = selected_->choices[n];
        choice.field != nullptr && choice.field->is_list)
      throw WrongType(fmt::format("{} is a list; each({}) gives its items", choice.subject,
                                  choice.field->name));
    read_lists(n, first, rows, column);
  }

  void read_lists(std::size_t n, std::size_t first, std::size_t rows, Column& column) override {
    const Selected::Choice& choice = selected_->choices[n];
    const Field* const field = choice.field;
    if (field == nullptr) return column.look_up(choice.constant, std::vector<std::uint32_t>(rows));
    if (first == 0) {
      readers_[n] =
          open_chunk(*selected_->file, *field, group_.chunks[field->chunk], selected_->options);
    }
    naming(choice.subject, [&] { readers_[n]->read(rows, column); });
    static const InputClock kUtc{.zone = TimeZone()};
    if (field->is_utc) column.clock = &kUtc;
  }

  bool read_range(std::size_t n, Column& column) override {
    const Selected::Choice& choice = selected_->choices[n];
    if (const Field* const field = choice.field) {
      return naming(choice.subject,
                    [&] { return fill_range(*field, group_.chunks[field->chunk], column); });
    }
    column.gather(*choice.constant, std::array<std::uint32_t, 2>{});
    return !column.is_missing(0);
  }

 private:
  std::shared_ptr<const Selected> selected_;
  const RowGroup& group_;
  std::vector<std::unique_ptr<ChunkReader>> readers_;
};

/// The fields are those of the first file, and then the keys of the folders.
class Table final : public ColumnSource {
 public:
  explicit Table(const Opening& opening)
      : source_(opening.source),
        files_(source_.files()),
        limit_{std::max<std::uint64_t>(opening.options.memory, 128 << 20)} {
    if (files_.empty()) {
      take_lone_file(opening);
    } else {
      prefix_ = source_.name().size();
      first_ = open(files_[0]);
    }
    for (const InputSpec& file : files_) partitions_.add(path_of(file));
    for (const Field& field : first_->fields) names_.push_back(field.name);
    for (const std::string& key : partitions_.keys()) {
      if (std::ranges::count(names_, key) == 0) names_.push_back(key);
    }
  }

  [[nodiscard]] std::vector<std::string> fields() const override { return names_; }
  [[nodiscard]] std::string unreadable(std::size_t field) const override {
    return field < first_->fields.size() ? first_->fields[field].unreadable : "";
  }

  [[nodiscard]] std::uint64_t bytes_read() const override { return passed_; }

  void start(std::span<const std::size_t> chosen) override {
    chosen_.assign(chosen.begin(), chosen.end());
    select(first_, file_ = 0);
  }

  std::unique_ptr<Piece> next() override {
    while (file_ < files_.size()) {
      const ByteRange range = files_[file_].range.value_or(ByteRange());
      if (!selected_ && range.begin < range.end) select(open(files_[file_]), file_);
      while (selected_ && group_ < selected_->file->groups.size()) {
        const RowGroup& group = selected_->file->groups[group_++];
        passed_ += group.end - group.begin;
        if (range.contains(group.begin + (group.end - group.begin) / 2))
          return std::make_unique<GroupPiece>(selected_, group);
      }
      selected_.reset();
      ++file_;
    }
    return nullptr;
  }

 private:
  void take_lone_file(const Opening& opening) {
    lone_ = {.name = source_.name(), .range = source_.range()};
    files_ = {&lone_, 1};
    std::shared_ptr<RawBytes> bytes = opening.raw;
    // The footer comes last, so a compressed file has to be copied first.
    if (opening.stream != bytes || !bytes->size()) {
      bytes = spool(*opening.stream, lone_.name, source_.control());
      if (lone_.range) lone_.range = lone_.range->contains(0) ? ByteRange() : ByteRange{0, 0};
    }
    first_ = std::make_shared<File>(lone_.name, bytes);
  }

  [[nodiscard]] std::shared_ptr<const File> open(const InputSpec& file) const {
    std::shared_ptr<RawBytes> bytes = open_file(file, source_.control());
    if (!bytes->size()) bytes = spool(*bytes, file.name, source_.control());
    return std::make_shared<File>(file.name, bytes);
  }

  [[nodiscard]] std::string_view path_of(const InputSpec& file) const {
    return std::string_view(file.name).substr(prefix_);
  }

  /// Files may differ in their order of fields, and in which they have.
  [[nodiscard]] const Field* find(const File& file, std::size_t position) const {
    const std::vector<Field>& fields = file.fields;
    if (position < fields.size() && fields[position].name == names_[position])
      return &fields[position];
    auto found = std::ranges::find(fields, names_[position], &Field::name);
    if (found == fields.end()) {
      found = std::ranges::find_if(
          fields, [&, wanted = comparable(names_[position])](const Field& field) {
            return comparable(field.name) == wanted && std::ranges::count(names_, field.name) == 0;
          });
    }
    return found != fields.end() ? &*found : nullptr;
  }

  void select(const std::shared_ptr<const File>& file, std::size_t number) {
    constexpr std::size_t kLeastRead = 16 << 10;
    const std::size_t read_ahead =
        file->bytes->is_fetched()
            ? ByteSource::kLargeRead / std::max<std::size_t>(chosen_.size(), 1)
            : 0;
    Selected selected{file, {}, {limit_, kLeastRead + read_ahead}};
    for (const std::size_t position : chosen_) {
      const std::string& name = names_[position];
      Selected::Choice& choice = selected.choices.emplace_back();
      choice.field = find(*file, position);
      choice.subject = fmt::format("the column {} of {}", quote(name), file->name);
      if (choice.field == nullptr) {
        choice.constant = partitions_.column(path_of(files_[number]), name);
      } else if (!choice.field->unreadable.empty() && !choice.field->is_list) {
        throw WrongType(fmt::format("{} is {}, which weir does not read", choice.subject,
                                    choice.field->unreadable));
      }
    }
    selected_ = std::make_shared<Selected>(std::move(selected));
    group_ = 0;
  }

  const Source& source_;
  InputSpec lone_;
  std::span<const InputSpec> files_;
  /// The length of the folder's own name, in which keys do not count.
  std::size_t prefix_ = 0;
  PageLimit limit_;
  Partitions partitions_;
  std::shared_ptr<const File> first_;
  std::vector<std::string> names_;

  std::vector<std::size_t> chosen_;
  std::size_t file_ = 0;
  std::shared_ptr<const Selected> selected_;
  std::size_t group_ = 0;
  std::atomic<std::uint64_t> passed_ = 0;
};

std::unique_ptr<ColumnSource> open_table(const Opening& opening) {
  return std::make_unique<Table>(opening);
}

}  // namespace
}  // namespace weir::input::parquet

namespace weir::input {

constinit const Format kParquet{.name = "parquet",
                                .extensions = ".parquet",
                                .has_magic = starts_as_parquet,
                                .open = parquet::open_table};

}  // namespace weir::input
