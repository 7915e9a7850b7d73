#include "questions.hpp"

#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <array>

#include <nanobind/stl/optional.h>
#include "answer.hpp"
#include "commands/commands.hpp"
#include "engine/flags.hpp"
#include "engine/groups/merge.hpp"
#include "engine/kinds/saved_sketch.hpp"
#include "engine/report/html.hpp"
#include "fetched_bytes.hpp"
#include "frame_input.hpp"
#include "input/text/field_names.hpp"
#include "input/values/numbers.hpp"

namespace weir::python {
namespace {

std::string string_of(nb::handle bytes) {
  const ByteView view(bytes);
  return {view.bytes().begin(), view.bytes().end()};
}

/// From each weir._inputs.question_inputs.Input.
std::vector<input::InputSpec> to_inputs(nb::handle objects, Job& job) {
  std::vector<input::InputSpec> inputs;
  for (const nb::handle object : objects) {
    input::InputSpec& input = inputs.emplace_back(string_of(object.attr("name")));
    if (!object.attr("frame").is_none()) input.table = make_table(object.attr("frame"));
    if (!object.attr("content").is_none()) input.content = string_of(object.attr("content"));
    if (!object.attr("source").is_none())
      input.bytes = make_byte_source(object.attr("source"), job);
    input.files = to_inputs(object.attr("files"), job);
    if (!object.attr("range").is_none()) {
      const auto [begin, end] =
          nb::cast<std::pair<std::uint64_t, std::uint64_t>>(object.attr("range"));
      input.range = {begin, end};
    }
  }
  return inputs;
}

nb::dict run(const std::string& command, nb::handle inputs, nb::handle subtract,
             const std::vector<std::pair<std::string, nb::bytes>>& flags, bool keep_sketch,
             bool is_part) {
  Job job;
  engine::Request request;
  request.command = command;
  request.keep_sketch = keep_sketch;
  request.is_part = is_part;
  for (const auto& [name, text] : flags) request.set(name, string_of(text));
  request.inputs = to_inputs(inputs, job);
  request.subtract = to_inputs(subtract, job);
  const auto report = std::make_shared<engine::Report>(
      job.run([&] { return engine::run(std::move(request), job.control); }));

  nb::dict fields = to_fields(report);

  if (const auto& failure = report->save_failure)
    fields["save_failure"] = nb::handle(PyExc_OSError)(failure->number(), to_text(failure->what()));
  return fields;
}

nb::list flags_of(std::string_view command) {
  nb::list found;
  for (const engine::Flag& flag : engine::flags()) {
    if (!flag.belongs_to(command)) continue;
    found.append(nb::make_tuple(flag.name, flag.value, flag.help));
  }
  return found;
}

/// The length of a period, and for each sketch its group, the start of its period and its bytes.
nb::tuple saved_groups(nb::handle data) {
  const ByteView bytes(data);
  const auto saved =
      engine::SavedSketch::of("", codec::Bytes(bytes.bytes().begin(), bytes.bytes().end()));
  if (saved.kind == codec::Kind::kTable)
    throw FormatError(FormatError::Code::kWrongKind,
                      "this is a saved table; give it to weir.stats()");
  if (!saved.groups) codec::require_kind(*saved.kind, codec::Kind::kGrouped);
  const auto& [parts, every] = saved.group_by;
  const engine::Run groups{saved.groups->run, saved.group_by};
  nb::list sketches;
  for (engine::Cursor cursor(groups, {}); cursor.next();) {
    sketches.append(nb::make_tuple(
        parts != 0 ? to_cell(engine::ResultValue::key(cursor.group, parts)) : nb::none(),
        every ? to_text(every->start_text(cursor.period)) : nb::none(), to_bytes(cursor.state)));
  }
  return nb::make_tuple(every ? to_text(every->text()) : nb::none(), sketches);
}

nb::bytes cell_bytes(nb::handle key) {
  input::Arena scratch;
  const HeldKey held = to_key(key);
  const std::string_view text = input::key_text(held.key, scratch);
  return nb::bytes(text.data(), text.size());
}

}  // namespace

void bind_questions(nb::module_& module) {
  bind_answer(module);
  module.def("run", &run);
  module.def("html_page", [](nb::handle title, std::string_view body) {
    return engine::html_head(string_of(title)) + std::string(body) + std::string(engine::kHtmlEnd);
  });
  module.def("nearest", [](const std::vector<std::string>& names, std::string_view wrong) {
    return input::nearest(names, wrong);
  });
  module.def("saved_groups", &saved_groups);
  module.def("flags_of", &flags_of);
  module.def("cell_bytes", &cell_bytes, "key"_a.none());
}

}  // namespace weir::python
