// One pass over some inputs, which answers any number of questions.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "engine/classify_inputs.hpp"
#include "engine/expr/question_filter.hpp"
#include "input/scan/outline.hpp"
#include "input/scan/scanner.hpp"

namespace weir::engine {

class Question {
 public:
  virtual ~Question() = default;

  /// The fields that it reads, as Scanner takes them. They are the columns of its batches.
  [[nodiscard]] virtual std::vector<std::string> fields() const = 0;
  /// How many of the first of them may be malformed in a record that it still wants.
  [[nodiscard]] virtual std::size_t spared_fields() const { return 0; }
  /// How it needs its cells read, beyond what the flags say.
  struct Needs {
    bool raw = false;
    bool fold_case = false;
  };
  [[nodiscard]] virtual Needs needs() const { return {}; }
  /// Called once all questions are known, and before any record is read.
  virtual void start() {}
  /// Calls with the same worker never overlap.
  virtual void add(std::size_t worker, input::Batch& rows) = 0;
  /// For --live: the answer so far. No add() runs meanwhile.
  virtual Report snapshot() { return {}; }
  /// Whether the clock has changed that answer since.
  [[nodiscard]] virtual bool has_aged() const { return false; }
  /// The plan adds what was read.
  virtual Report finish() { return {}; }
};

class Plan {
 public:
  using Consume = std::function<void(std::size_t worker, input::Batch& rows)>;

  using Combine = std::function<Report(std::vector<Report>)>;

  /// Without `inputs` those of the request, which are not opened until they are needed.
  explicit Plan(Context& run, std::optional<Inputs> inputs = {})
      : context(run),
        read_options(own_options_),
        own_options_(run.request.read),
        inputs_(std::move(inputs)) {}
  /// A plan with saved inputs of its own, whose questions ride the pass of `whole`.
  Plan(Plan& whole, std::vector<SavedSketch> saved);
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  /// Adds a Kind(*this, request, arguments...), which sees the records that pass the request's
  /// filter.
  template <class Kind, class... Arguments>
  Kind& ask(const Request& request, Arguments&&... arguments) {
    auto question = std::make_unique<Kind>(*this, request, std::forward<Arguments>(arguments)...);
    return static_cast<Kind&>(add(std::move(question), request));
  }

  const Inputs& inputs();
  /// What the data looks like. Before start() only.
  const input::Outline& outline();
  /// That of --time, or else the one that the data plainly has. Throws, naming `flag`, without one.
  std::string time_field(const Request& request, std::string_view flag);
  /// Starts the questions, if run() is not to be the first to.
  void start();
  /// Reads the data, and returns a report for each question. With --live, `combine` makes one
  /// answer of theirs so far.
  std::vector<Report> run(const Combine& combine = {});

  /// For Question::start(): shows it the first records.
  void preview(const Question& question, const std::function<void(input::Batch&)>& look);
  /// For Question::finish(): reads the data again, which must be files. False if it is stopped.
  bool rescan(const Question& question, const Consume& consume);

  Context& context;
  /// Questions may add their needs, after inputs() and until start().
  input::ReadOptions& read_options;

 private:
  struct Asked {
    std::unique_ptr<Question> question;
    std::optional<QuestionFilter> filter;
    /// The positions among the scanner's fields of its own, and then of its filter's.
    std::vector<std::size_t> columns;

    /// Passes on the rows that the filter keeps.
    input::Scanner::Consumer consumer(Consume consume);
  };

  class Reading;

  Question& add(std::unique_ptr<Question> question, const Request& request);
  Asked& find(const Question& question);
  std::vector<std::string> share_fields();
  void meet_needs();
  /// Whether any question may want a record of a piece of the input.
  bool may_match(Filter::Columns ranges);

  Plan* pass_ = this;
  input::ReadOptions own_options_;
  std::optional<Inputs> inputs_;
  std::optional<input::Outline> outline_;
  std::deque<Asked> asked_;
  std::vector<std::string> fields_;
  std::mutex matching_;
  std::optional<input::Scanner> scanner_;
  std::uint64_t records_ = 0;
};

}  // namespace weir::engine
