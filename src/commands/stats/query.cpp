#include "commands/stats/query.hpp"

#include <fmt/ranges.h>

#include "engine/make_query.hpp"
#include "engine/remembered_question.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"

namespace weir::engine {
namespace {

/// A table may have thousands of groups with sketches, so they are smaller than one by itself.
constexpr Sizes kTableSizes{.precision = 14, .capacity = 1024, .digits = 3, .exact_values = 4096};
constexpr double kTopEpsilon = 0.001;

void give_sizes(const Request& request, MeasureSpec& spec) {
  spec.sizes = request.sizes;
  spec.defaults = kTableSizes;
  if (spec.weight) spec.decimals = request.decimals;
  // A size that is asked for gives the very sketch of the single command.
  if (request.sizes.digits) spec.defaults.exact_values.reset();
  if (spec.sketch == &kHeavyHittersKind && !request.sizes.capacity)
    spec.defaults.epsilon = kTopEpsilon;
}

MeasureSpec state_of(const Formula& formula) {
  MeasureSpec spec = formula.function->spec(formula.fields);
  if (!formula.where.empty())
    spec.where = condition_text(formula.where.size() == 1 ? formula.where[0]
                                                          : Condition{.parts = formula.where});
  return spec;
}

void find_states(const Formula& formula, std::vector<MeasureSpec>& states) {
  if (formula.kind == Formula::kFunction) states.push_back(state_of(formula));
  for (const Formula& operand : formula.operands) find_states(operand, states);
}

void parse_flag(std::string_view flag, const std::string& text,
                std::vector<NamedFormula>& known) try {
  parse_measures(text, known);
} catch (const InvalidArgument& error) {
  throw InvalidArgument(fmt::format("--{} {} {}", flag, text.empty() ? "''" : text, error.what()));
}

/// The measure that --sort or --having names, which need not be a column.
Formula find_formula(std::string_view flag, const std::string& name,
                     std::vector<NamedFormula> known) {
  std::vector<std::string> names;
  std::ranges::transform(known.rbegin(), known.rend(), std::back_inserter(names),
                         &NamedFormula::name);
  if (const std::optional<std::size_t> found = input::find_name(names, name))
    return known.rbegin()[*found].formula;
  parse_flag(flag, name, known);
  if (known.size() != names.size() + 1)
    throw InvalidArgument(fmt::format("--{} takes one measure", flag));
  return known.back().formula;
}

/// A test of top() is one of its count, which no text would ever pass.
void require_counts(const Condition& condition, const std::vector<NamedFormula>& known) {
  for (const Condition& part : condition.parts) require_counts(part, known);
  if (condition.values.empty()) return;
  const Function* const function = find_formula("having", condition.field, known).function;
  const auto is_text = [](const Condition::Literal& value) {
    return !input::NumberReader().real(value.text);
  };
  if (function != nullptr && function->sketch == &kHeavyHittersKind &&
      std::ranges::any_of(condition.values, is_text))
    throw InvalidArgument(fmt::format(
        "--having tests how often the value of {} occurs, and not which it is", condition.field));
}

std::int64_t periods_in(const std::optional<Period>& length, const GroupBy& group_by,
                        bool chooses_period) {
  if (!length) return 1;
  if (!group_by.every || chooses_period)
    throw InvalidArgument(
        fmt::format("over {} needs a length for --every, such as 1d", length->text()));
  if (const std::int64_t count = length->count_of(*group_by.every)) return count;
  throw InvalidArgument(fmt::format("over {} is not a whole number of periods of {}",
                                    length->text(), group_by.every->text()));
}

}  // namespace

std::string list_states(std::span<const MeasureSpec> states) {
  std::vector<std::string> texts;
  for (const MeasureSpec& spec : states) {
    const std::string fields =
        spec.weight.value_or(fmt::format("{}", fmt::join(spec.fields, ", ")));
    texts.push_back(fmt::format("{}{}{}{}", function_of(spec).name,
                                fields.empty() ? "" : '(' + fields + ')',
                                spec.where.empty() ? "" : " where ", spec.where));
  }
  return fmt::format("{}", fmt::join(texts, ", "));
}

Query table_query(Plan& plan, const Request& request, std::vector<MeasureSpec> measures) {
  std::ranges::sort(measures, is_saved_before);
  measures.erase(std::unique(measures.begin(), measures.end(), is_same_state), measures.end());
  std::vector<std::string> by = request.by;
  const std::vector<SavedSketch>& all = plan.inputs().saved;
  for (const SavedSketch& saved : all) {
    if (saved.kind != codec::Kind::kTable) {
      throw FormatError(
          FormatError::Code::kWrongKind,
          fmt::format("{} is a saved sketch, and not a table that stats saved", saved.name));
    }
    SavedTable table(saved);
    if (&saved != all.data() && !std::ranges::equal(measures, table.measures, is_same_state)) {
      throw MismatchError(fmt::format("cannot merge {}: it keeps {}, and {} keeps {}", saved.name,
                                      list_states(table.measures), all[0].name,
                                      list_states(measures)));
    }
    measures = std::move(table.measures);
    if (by.empty() && plan.inputs().data.empty()) by = std::move(table.by);
  }
  for (MeasureSpec& spec : measures) give_sizes(request, spec);
  Query query = query_of(plan, request, std::move(measures));
  query.by = std::move(by);
  query.is_table = true;
  return query;
}

StatsQuery::StatsQuery(Plan& plan, const Request& request) {
  // The names in a saved table's question go on to stand for their measures.
  std::vector<NamedFormula> known;
  for (const std::string& text : remembered_texts(plan.inputs().saved, "measure"))
    parse_flag("measure", text, known);
  const std::size_t first = known.size();
  for (const std::string& text :
       request.measures.empty() ? std::vector<std::string>{"count"} : request.measures)
    parse_flag("measure", text, known);

  std::vector<Formula> formulas;
  for (const auto& [name, formula] : std::span(known).subspan(first)) {
    if (std::ranges::count(names, name) != 0)
      throw InvalidArgument(
          fmt::format("two measures are called {}: name one with as", input::quote(name)));
    names.push_back(name);
    formulas.push_back(formula);
  }
  formulas.push_back(request.sort ? find_formula("sort", *request.sort, known) : formulas[0]);
  const Filter having(request.values, request.having);
  for (const std::string& field : having.fields())
    formulas.push_back(find_formula("having", field, known));

  for (const std::string& text : request.having) require_counts(parse_condition(text), known);

  std::vector<MeasureSpec> states;
  for (const Formula& formula : formulas) find_states(formula, states);
  query = table_query(plan, request, std::move(states));
  if (request.rest && query.by.empty())
    throw InvalidArgument("--rest stands for the other groups, so it needs --by");

  const std::function<std::size_t(const Formula&)> add =
      [&](const Formula& formula) -> std::size_t {
    Term term{formula.kind};
    if (formula.kind == Formula::kFunction) {
      const MeasureSpec wanted = state_of(formula);
      const auto kept = std::ranges::find_if(
          query.measures, [&](const MeasureSpec& each) { return is_same_state(each, wanted); });
      if (kept == query.measures.end()) {
        std::string asked = list_states({&wanted, 1});
        if (wanted.sketch == nullptr)
          asked.replace(0, function_of(wanted).name.size(), formula.function->name);
        throw MismatchError(fmt::format("{} does not keep {}; it can answer from {}",
                                        plan.inputs().saved[0].name, asked,
                                        list_states(query.measures)));
      }
      term = {.function = formula.function,
              .q = formula.q,
              .measure = static_cast<std::size_t>(kept - query.measures.begin()),
              .window = periods_in(formula.over ? formula.over : request.window, query.group_by,
                                   query.chooses_period),
              .has_bounds = formula.function->sketch != nullptr,
              .is_random = formula.function->sketch == &kHyperLogLogKind};
    } else {
      term.first = add(formula.operands[0]);
      term.second = add(formula.operands.back());
      term.has_bounds = terms[term.first].has_bounds || terms[term.second].has_bounds;
      term.is_random = terms[term.first].is_random || terms[term.second].is_random;
    }
    if (std::ranges::count(terms, term) == 0) terms.push_back(term);
    return std::ranges::find(terms, term) - terms.begin();
  };
  std::ranges::transform(formulas, std::back_inserter(shown), add);
  tested.assign(shown.begin() + std::ssize(names) + 1, shown.end());
  sorted_by = shown[names.size()];
  shown.resize(names.size());
  if (query.kept_periods != 0)
    query.kept_periods = std::ranges::max(terms, {}, &Term::window).window;
}

}  // namespace weir::engine
