#include "engine/expr/question_filter.hpp"

#include "input/text/field_names.hpp"
#include "input/text/joined_fields.hpp"

namespace weir::engine {

QuestionFilter::QuestionFilter(Filter filter, std::size_t width, const input::ReadOptions& options)
    : model_(std::move(filter)),
      joined_(options.joined_fields),
      width_(width),
      has_all_fields_(options.all_fields),
      workers_(options.threads) {}

Filter::Columns QuestionFilter::columns_of(Worker& worker, input::Batch& rows) const {
  if (!has_all_fields_) return rows.columns().subspan(width_);
  if (worker.names != rows.names()) {
    worker.names = rows.names();
    std::vector<std::string> bases = model_.fields();
    worker.derived = input::resolve_derived(bases, [&](const std::string& name) {
      return input::find_name(worker.names, name).has_value();
    });
    worker.positions.clear();
    for (const std::string& base : input::split_joined(bases, joined_, worker.names)) {
      if (base.empty())
        throw InvalidArgument("to test the whole line, name the fields to profile with -f");
      worker.positions.push_back(input::find_field(worker.names, base, "the input"));
    }
    if (!std::ranges::all_of(worker.derived, &std::string::empty, &input::DerivedField::list))
      throw InvalidArgument("to test each item of a list, name the fields to profile with -f");
    worker.made.resize(bases.size());
  }
  worker.columns.clear();
  for (std::size_t n = 0; n < worker.positions.size(); ++n) {
    const input::Column*& column = worker.columns.emplace_back(&rows.column(worker.positions[n]));
    if (worker.derived[n].is_plain()) continue;
    worker.made[n].clear();
    worker.derived[n].derive(*column, worker.made[n],
                             [&](std::size_t row, input::Verdict verdict, std::string_view why) {
                               if (verdict == input::Verdict::kFatal) rows.fail(row, why);
                             });
    column = &worker.made[n];
  }
  return worker.columns;
}

void QuestionFilter::look_at(input::Batch& rows) { model_.look_at(columns_of(workers_[0], rows)); }

bool QuestionFilter::may_pass(Filter::Columns ranges) {
  if (has_all_fields_) return true;
  if (!for_ranges_) for_ranges_.emplace(model_);
  return for_ranges_->may_pass(ranges.subspan(width_));
}

void QuestionFilter::apply(std::size_t worker, input::Batch& rows) {
  Worker& own = workers_[worker];
  if (!own.filter) own.filter.emplace(model_);
  own.filter->apply(columns_of(own, rows), rows, has_all_fields_ ? rows.width() : width_);
}

}  // namespace weir::engine
