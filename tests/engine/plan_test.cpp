#include <fmt/format.h>
#include <gtest/gtest.h>

#include <deque>
#include <random>

#include "commands/commands.hpp"
#include "engine/history.hpp"
#include "engine/kinds/kind.hpp"
#include "engine/report/escaping.hpp"
#include "engine/request/flag_parsers.hpp"

namespace weir::engine {
namespace {

/// Some users are missing, and some amounts and times are no values.
std::string events() {
  std::mt19937 random(7);
  std::string text = "time,user,page,amount\n";
  for (int n = 0; n < 30'000; ++n) {
    const std::string user = n % 97 == 0 ? "" : fmt::format("u{}", random() % 9000);
    const std::string amount = n % 5000 == 9 ? "much" : fmt::format("{}.5", random() % 100);
    const std::string time = n % 7001 == 5 ? "never" : fmt::format("2026-03-{:02}", 1 + n / 2000);
    text += fmt::format("{},{},P{},{}\n", time, user, random() % 20, amount);
  }
  return text;
}

/// From a command and flags such as "field=user".
Request request_of(std::string_view line, std::vector<input::InputSpec> inputs) {
  const std::vector<std::string> words = values::split(line, ' ');
  Request request{.command = words[0], .inputs = std::move(inputs), .keep_sketch = true};
  for (const std::string& word : std::span(words).subspan(1)) {
    const std::vector<std::string> flag = values::split(word + '=', '=');
    request.set(flag[0], flag[1]);
  }
  return request;
}

std::vector<std::string> all_of(const Report& report) {
  std::vector<std::string> all = report.all_notes();
  for (const ResultTable* table : {&report.rows, &report.summary}) {
    for (std::size_t row = 0; row < table->size(); ++row) {
      for (const ResultValue& value : table->row(row)) all.push_back(flattened(value, false));
    }
  }
  all.push_back(
      fmt::format("{} {} {}", report.input.records, report.input.missing, report.input.malformed));
  return all;
}

TEST(Plan, ManyQuestionsInOnePassGetWhatEachGetsAlone) {
  const std::vector<input::InputSpec> inputs{{.name = "events.csv", .content = events()}};
  std::deque<Request> requests;
  for (const char* line :
       {"distinct field=user", "top field=page weight=amount ignore-case",
        "distinct field=user,page time=time every=1w", "quantiles field=amount by=page",
        "count field=user key=u7", "profile field=page,amount"}) {
    requests.push_back(request_of(line, inputs));
  }
  requests[0].set("threads", "2");

  Control control;
  History history(requests[0], control);
  Context context{requests[0], control, history, MemoryBudget(requests[0].memory)};
  Plan plan(context);
  for (const Request& request : requests) find_command(request.command).ask(plan, request);
  const std::vector<Report> together = plan.run();

  ASSERT_EQ(together.size(), requests.size());
  for (std::size_t n = 0; n < requests.size(); ++n) {
    const Report alone = run(requests[n], control);
    EXPECT_EQ(all_of(together[n]), all_of(alone)) << n;
    EXPECT_EQ(together[n].sketch, alone.sketch) << n;
  }
  EXPECT_EQ(together[0].input.missing, 310U);
  EXPECT_EQ(together[0].input.malformed, 0U);
  EXPECT_EQ(together[1].input.malformed, 6U);
}

TEST(Kinds, EachRowLoadsWhatItSaves) {
  Control control;
  const std::vector<input::InputSpec> inputs{{.name = "keys", .content = "1\n2\n2\n"}};
  for (const SketchKind* kind : kSketchKinds) {
    const std::string command = values::split(kind->saved_by, ' ')[0];
    const Request request = request_of(
        kind->flag.empty() ? command : fmt::format("distinct sketch={}", kind->flag), inputs);
    const codec::Bytes saved = run(request, control).sketch;
    EXPECT_EQ(kind->load(saved, {.sketch = kind})->to_bytes(), saved) << kind->name;
    if (kind->id) {
      EXPECT_EQ(&kind_of(codec::unseal(saved).kind), kind);
      EXPECT_EQ(codec::name_of(*kind->id), kind->name);
    }
  }
  EXPECT_THROW(kind_of(codec::Kind::kGrouped), FormatError);
}

}  // namespace
}  // namespace weir::engine
