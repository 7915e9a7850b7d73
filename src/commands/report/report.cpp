#include "commands/report/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "commands/commands.hpp"
#include "commands/report/usual_questions.hpp"
#include "engine/arguments.hpp"
#include "engine/flags.hpp"
#include "engine/save.hpp"
#include "input/text/errors.hpp"
#include "input/text/unicode.hpp"

namespace weir::engine {
namespace {

struct SavedReport {
  std::string name;
  std::vector<ReportPart> parts;

  /// Null if it has not that question. Quotes and blanks do not matter.
  [[nodiscard]] const ReportPart* find(const std::string& question) const {
    const auto found = std::ranges::find(parts, shell_words(question), [](const ReportPart& part) {
      return shell_words(part.question);
    });
    return found != parts.end() ? &*found : nullptr;
  }
};

std::vector<ReportPart> given_questions(Context& context) {
  std::vector<ReportPart> parts;
  parts.reserve(context.request.questions.size());
  for (const std::string& question : context.request.questions)
    parts.push_back({question, question});
  if (!context.request.questions_from) return parts;
  input::Source file({.name = *context.request.questions_from}, context.control);
  const std::optional<std::string> text = file.read_all(1 << 20);
  if (!text) throw InvalidArgument(file.name() + " is too long for a list of questions");
  std::string_view lines = *text;
  if (lines.starts_with("\xEF\xBB\xBF")) lines.remove_prefix(3);
  while (!lines.empty()) {
    const std::string question(input::trim(input::take_line(lines)));
    if (!question.empty() && question[0] != '#') parts.push_back({question, question});
  }
  if (parts.empty()) throw InvalidArgument(file.name() + " has no questions");
  return parts;
}

/// Those that are given, or else those that all saved reports have, or else the usual ones.
std::vector<ReportPart> choose_questions(Plan& plan, std::span<const SavedReport> saved) {
  Context& context = plan.context;
  std::vector<ReportPart> parts = given_questions(context);
  if (parts.empty() && saved.empty())
    return usual_questions(plan.outline(), context.request, context.notes);
  const bool is_given = !parts.empty();
  if (!is_given) {
    for (const ReportPart& part : saved[0].parts) parts.push_back({part.title, part.question});
  }
  for (const SavedReport& report : saved) {
    std::erase_if(parts, [&](const ReportPart& part) {
      if (report.find(part.question) != nullptr) return false;
      if (is_given)
        throw MismatchError(fmt::format("{} was not asked {}; weir info lists its questions",
                                        report.name, input::quote(part.question)));
      return true;
    });
    if (parts.empty())
      throw MismatchError(
          fmt::format("{} and {} have no question in common", saved[0].name, report.name));
  }
  const SavedReport chosen{.parts = parts};
  for (const SavedReport& report : saved) {
    for (const ReportPart& part : report.parts) {
      if (chosen.find(part.question) != nullptr) continue;
      refuse_to_lose(context.request, report.name, "the sketch for " + input::quote(part.question));
      if (!is_given)
        context.notes.push_back(fmt::format("{} is left out, as not every saved report has it",
                                            input::quote(part.question)));
    }
  }
  return parts;
}

/// The report's own flags hold for every question.
Request request_for(const std::string& question, const Request& whole) try {
  std::vector<std::string> words = shell_words(question);
  if (!words.empty() && words[0] == "weir") words.erase(words.begin());
  const Command& command = find_command(words.empty() ? "" : words[0]);
  if (command.ask == nullptr || &command == &kProfileCommand || &command == &kGraphCommand) {
    throw InvalidArgument(
        "a report takes distinct, top, count, stats, quantiles, range and cohorts");
  }
  Request request = whole;
  request.command = command.name;
  request.is_part = true;
  request.keep_sketch = whole.save || whole.keep_sketch;
  request.save.reset();
  request.history.reset();
  request.every.reset();
  request.chooses_period = request.remember = false;
  request.inputs.clear();
  if (!read_arguments(std::span(words).subspan(1), request) || !request.inputs.empty())
    throw InvalidArgument("it takes only flags; its inputs are the report's");
  for (const auto& [name, text] : std::span(request.given).subspan(whole.given.size())) {
    if (std::ranges::find(flags(), name, &Flag::name)->is_for_whole_run())
      throw InvalidArgument(fmt::format("--{} is not for one question of a report", name));
  }
  check_flags(request);
  if (request.chooses_period && whole.every) {
    request.every = whole.every;
    request.chooses_period = false;
  }
  return request;
} catch (const InvalidArgument& error) {
  throw InvalidArgument(
      fmt::format("in the question {}: {}", input::quote(question), error.what()));
}

/// A record is malformed if it is for any question, but missing or filtered only if it is for all.
input::Stats input_of(std::span<const Report> reports) {
  input::Stats stats = reports[0].input;
  for (const Report& report : reports) {
    stats.malformed = std::max(stats.malformed, report.input.malformed);
    stats.bad_cells = std::max(stats.bad_cells, report.input.bad_cells);
    stats.late = std::max(stats.late, report.input.late);
    stats.future = std::max(stats.future, report.input.future);
    stats.missing = std::min(stats.missing, report.input.missing);
    stats.filtered = std::min(stats.filtered, report.input.filtered);
    stats.has_filter &= report.input.has_filter;
    stats.add({.partial = report.input.partial, .notes = report.input.notes});
  }
  return stats;
}

Report gather(std::span<const ReportPart> parts, std::vector<Report> reports, bool is_given) {
  Report whole{.input = input_of(reports)};
  // A log without agents or referers is no cause for a warning.
  if (!is_given)
    std::erase_if(whole.input.notes, [](const std::string& note) {
      return note.find("is missing from every record") != note.npos;
    });
  for (std::size_t n = 0; n < parts.size(); ++n) {
    reports[n].title = parts[n].title;
    reports[n].question = parts[n].question;
    if (!is_given && reports[n].rows.size() == 0) continue;
    for (const std::string& note : reports[n].notes)
      whole.note(fmt::format("{}: {}", parts[n].title, note));
  }
  whole.parts = std::move(reports);
  return whole;
}

Report report(Context& context) {
  Request& request = context.request;
  request.remember |= (request.save || request.keep_sketch) && !request.force;
  Plan plan(context);
  return run_report(plan);
}

}  // namespace

Report run_report(Plan& plan) {
  Context& context = plan.context;
  const Request& request = context.request;
  context.budget.set_aside(context.budget.limit() / 4);
  std::vector<SavedReport> saved;
  for (const SavedSketch& each : plan.inputs().saved) {
    if (each.kind != codec::Kind::kReport)
      throw FormatError(FormatError::Code::kWrongKind,
                        each.name + " is a saved sketch, and not a saved report");
    context.hold_in_report(2 * each.bytes.size());
    saved.push_back(
        {each.name, with_file_name(each.name, [&] { return read_report_file(each.bytes); })});
  }
  std::vector<ReportPart> parts = choose_questions(plan, saved);

  std::deque<Request> requests;
  std::deque<Plan> plans;
  for (const ReportPart& part : parts) {
    std::vector<SavedSketch> sketches;
    sketches.reserve(saved.size());
    for (const SavedReport& each : saved) {
      sketches.push_back(SavedSketch::of(each.name, each.find(part.question)->sketch));
    }
    Request& own = requests.emplace_back(request_for(part.question, request));
    take_saved_zone(own, sketches);
    find_command(own.command).ask(plans.emplace_back(plan, std::move(sketches)), own);
  }
  const bool is_given = !request.questions.empty() || request.questions_from;
  const Plan::Combine combine = [&](std::vector<Report> reports) {
    Report whole = gather(parts, std::move(reports), is_given);
    whole.sketch = save_if_asked(context, request, [&](const codec::Entries& entries) {
      for (std::size_t n = 0; n < parts.size(); ++n)
        parts[n].sketch = std::move(whole.parts[n].sketch);
      return SavedSketch{.bytes = codec::with_entries(write_report_file(parts), entries)};
    });
    return whole;
  };
  return combine(plan.run(combine));
}

constinit const Command kReportCommand{
    "report",
    "[INPUT...]",
    "Many questions in one pass",
    "Answers the questions of --ask and --questions, or else a set that suits a web log, a packet "
    "capture or a table. "
    "--save keeps all the sketches with their questions, so that reports of several servers or "
    "days can be joined.",
    "weir report access.log --output html > report.html\n"
    "weir report events.csv --ask 'distinct -f user' --ask 'top -f page -n 5'\n"
    "weir report web1.weir web2.weir today.log",
    nullptr,
    report};

}  // namespace weir::engine
