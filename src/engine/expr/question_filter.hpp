// A question's filter on all the threads of a scan, and where it finds its columns.
#pragma once

#include <memory>
#include <vector>

#include "engine/expr/filter.hpp"
#include "input/columns/derived_field.hpp"
#include "input/io/read_options.hpp"

namespace weir::engine {

class QuestionFilter {
 public:
  /// The question has `width` columns, which those of the filter follow; or it reads all fields,
  /// and the filter's are found among them.
  QuestionFilter(Filter filter, std::size_t width, const input::ReadOptions& options);

  /// Those that are to be read for it.
  [[nodiscard]] std::vector<std::string> fields() const {
    return has_all_fields_ ? std::vector<std::string>() : model_.fields();
  }
  /// Whether the last of them is each record's time.
  [[nodiscard]] bool has_time() const { return model_.has_time(); }
  void look_at(input::Batch& rows);
  void infer_types() { model_.infer_types(); }

  void apply(std::size_t worker, input::Batch& rows);
  /// See Filter::may_pass(); `ranges` start with the question's. For one thread at a time.
  bool may_pass(Filter::Columns ranges);
  void hide_columns(input::Batch& rows) const {
    rows.narrow(has_all_fields_ ? rows.width() : width_);
  }
  [[nodiscard]] std::vector<std::string> notes() const { return model_.notes(); }

 private:
  struct Worker {
    std::optional<Filter> filter;
    // With all fields: the names of the latest batch, and what the filter's fields are among them.
    std::vector<std::string> names;
    std::vector<input::DerivedField> derived;
    std::vector<std::size_t> positions;
    std::vector<input::Column> made;
    std::vector<const input::Column*> columns;
  };

  Filter::Columns columns_of(Worker& worker, input::Batch& rows) const;

  Filter model_;
  std::optional<Filter> for_ranges_;
  std::vector<std::string> joined_;
  std::size_t width_;
  bool has_all_fields_;
  std::vector<Worker> workers_;
};

}  // namespace weir::engine
