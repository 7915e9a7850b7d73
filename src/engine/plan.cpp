#include "engine/plan.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "engine/remembered_question.hpp"
#include "input/formats/format.hpp"
#include "input/scan/reader.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/text/joined_fields.hpp"

namespace weir::engine {

Plan::Plan(Plan& whole, std::vector<SavedSketch> saved)
    : context(whole.context), read_options(whole.read_options), pass_(&whole), inputs_(Inputs()) {
  inputs_->saved = std::move(saved);
  inputs_->data = whole.inputs().data;
}

const Inputs& Plan::inputs() {
  if (inputs_) return *inputs_;
  Request& request = context.request;
  inputs_.emplace(context, request.inputs);
  if (recall_question(context, pointers_to(inputs_->saved))) read_options = request.read;
  take_saved_zone(request, inputs_->saved);
  return *inputs_;
}

const input::Outline& Plan::outline() {
  if (!pass_->outline_) pass_->outline_.emplace(inputs().data, read_options, context.control);
  return *pass_->outline_;
}

std::string Plan::time_field(const Request& request, std::string_view flag) {
  std::optional<std::string> time = request.time;
  // An input without records has any field.
  if (!time) time = outline().fields.empty() ? "time" : outline().time_field();
  if (!time) {
    input::look_for_damage(inputs().data[0], read_options.memory);
    throw InvalidArgument(fmt::format("{} needs --time, to name the field with the time", flag));
  }
  if (input::joined_parts(*time).size() > 1) read_options.joined_fields.push_back(*time);
  if (request.values.date_format.empty()) read_options.time_field = *time;
  return *time;
}

Question& Plan::add(std::unique_ptr<Question> question, const Request& request) {
  Asked& asked = pass_->asked_.emplace_back(Asked{std::move(question)});
  if (request.has_filter() && !inputs().data.empty()) {
    std::optional<std::string> time;
    if (request.has_time_limits())
      time = time_field(request, request.since ? "--since" : "--until");
    asked.filter.emplace(
        Filter(request.values, request.where, "--where", time, request.time_limits()),
        asked.question->fields().size(), read_options);
  }
  return *asked.question;
}

input::Scanner::Consumer Plan::Asked::consumer(Consume consume) {
  if (!filter) return {columns, std::move(consume), question->spared_fields()};
  return {columns,
          [this, consume = std::move(consume)](std::size_t worker, input::Batch& rows) {
            filter->apply(worker, rows);
            if (rows.size() != 0) consume(worker, rows);
          },
          question->spared_fields()};
}

std::vector<std::string> Plan::share_fields() {
  std::vector<std::string> fields;
  std::vector<bool>& are_raw = read_options.raw_fields;
  const auto share = [&](const std::vector<std::string>& wanted, Asked& asked, bool has_time) {
    const std::size_t earlier = fields.size();
    const bool is_raw = asked.question->needs().raw;
    for (const std::string& field : wanted) {
      // The parts of a joined field, or of a pair, have one name, and are as many different fields.
      const std::size_t known = field.empty() ? earlier : fields.size();
      // A word of a log is a key as it stands, but as a time it takes the clock that follows it.
      const bool is_time = has_time && &field == &wanted.back() && input::field_number(field) &&
                           field == read_options.time_field;
      std::size_t shared = 0;
      while (shared < known && (fields[shared] != field || are_raw[shared] != is_raw ||
                                read_options.time_fields[shared] != is_time))
        ++shared;
      const bool is_new =
          shared == known || std::ranges::count(read_options.joined_fields, field) != 0;
      asked.columns.push_back(is_new ? fields.size() : shared);
      if (!is_new) continue;
      fields.push_back(field);
      are_raw.push_back(is_raw);
      read_options.time_fields.push_back(is_time);
    }
  };
  for (Asked& asked : asked_) {
    share(asked.question->fields(), asked, asked.question->needs().has_time);
    if (asked.filter) share(asked.filter->fields(), asked, asked.filter->has_time());
  }
  return fields;
}

/// One question must not change another. Words and baskets are cut once for all of them.
void Plan::meet_needs() {
  const auto count = [this](bool Question::Needs::* need) {
    return std::ranges::count_if(
        asked_, [need](const Asked& asked) { return asked.question->needs().*need; });
  };
  input::ReadOptions& read = read_options;
  read.fold_case |= count(&Question::Needs::fold_case) == std::ssize(asked_);
  read.raw |= count(&Question::Needs::raw) == std::ssize(asked_);
  if (!read.raw && count(&Question::Needs::raw) != 0 &&
      (read.format == &input::kWords || read.format == &input::kBaskets)) {
    throw InvalidArgument(
        "of words and baskets, all questions of a report need another system's --sketch, or none");
  }
  const auto wants_whole = [](const Asked& asked) {
    return !asked.question->needs().only_counts &&
           std::ranges::count(asked.question->fields(), "") != 0;
  };
  read.only_counts =
      count(&Question::Needs::only_counts) != 0 && std::ranges::none_of(asked_, wants_whole);
}

bool Plan::may_match(Filter::Columns ranges) {
  const std::scoped_lock lock(matching_);
  return std::ranges::any_of(asked_, [ranges](Asked& asked) {
    std::vector<const input::Column*> own(asked.columns.size());
    std::ranges::transform(asked.columns, own.begin(),
                           [ranges](std::size_t n) { return ranges[n]; });
    return asked.filter->may_pass(own);
  });
}

void Plan::start() {
  if (scanner_) return;
  meet_needs();
  fields_ = share_fields();
  if (std::ranges::all_of(asked_, [](const Asked& asked) { return asked.filter.has_value(); }))
    read_options.may_match = [this](Filter::Columns ranges) { return may_match(ranges); };
  scanner_.emplace(inputs().data, read_options, fields_, context.control);
  for (Asked& asked : asked_) {
    if (asked.filter) {
      scanner_->preview({asked.columns, [&](std::size_t /*worker*/, input::Batch& rows) {
                           asked.filter->look_at(rows);
                         }});
      asked.filter->infer_types();
    }
    asked.question->start();
  }
}

Plan::Asked& Plan::find(const Question& question) {
  return *std::ranges::find(pass_->asked_, &question,
                            [](const Asked& asked) { return asked.question.get(); });
}

void Plan::preview(const Question& question, const std::function<void(input::Batch&)>& look,
                   bool filters) {
  Asked& asked = find(question);
  bool has_rows = false;
  if (filters || !asked.filter)
    pass_->scanner_->preview(asked.consumer([&](std::size_t /*worker*/, input::Batch& rows) {
      has_rows = true;
      look(rows);
    }));
  if (has_rows || !asked.filter) return;
  // The records that are left out are the next best guide to those that are not.
  pass_->scanner_->preview({asked.columns, [&](std::size_t /*worker*/, input::Batch& rows) {
                              asked.filter->hide_columns(rows);
                              look(rows);
                            }});
}

bool Plan::rescan(const Question& question, const Consume& consume) {
  const input::Scanner::Consumer consumer = find(question).consumer(consume);
  const input::Stats again = pass_->scanner_->run({&consumer, 1})[0];
  if (!again.partial && again.records != pass_->records_)
    throw input::InputError("an input changed between two passes over it");
  return !again.partial;
}

}  // namespace weir::engine
