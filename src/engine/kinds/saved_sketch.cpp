#include "engine/kinds/saved_sketch.hpp"

#include "input/text/errors.hpp"

namespace weir::engine {
namespace {

GroupBy group_by_of(const codec::GroupedFile& file) {
  GroupBy group_by{file.parts};
  if (file.seconds > Period::kMaxSeconds ||
      file.months > (file.seconds == 0 ? Period::kMaxMonths : 0))
    codec::damaged("the period is out of range");
  if (file.seconds + file.months != 0)
    group_by.every =
        Period{static_cast<std::int64_t>(file.seconds), static_cast<std::int64_t>(file.months)};
  if (file.zone.empty()) return group_by;
  if (!group_by.every) codec::damaged("it has a time zone but no periods");
  try {
    group_by.every->zone = input::TimeZone::named(file.zone);
  } catch (const InvalidArgument& error) {
    throw FormatError(
        FormatError::Code::kNewerVersion,
        fmt::format("its periods are in {}, which {}", input::quote(file.zone), error.what()));
  }
  return group_by;
}

}  // namespace

SavedSketch SavedSketch::of(std::string name, codec::Bytes bytes) {
  if (codec::GroupedFile::starts(bytes)) {
    const auto open = [&] {
      return codec::GroupedFile::open(base::StoredBytes::of(std::move(bytes)));
    };
    return of(name, with_file_name(name, open));
  }
  const codec::Envelope envelope = with_file_name(name, [&] { return codec::unseal(bytes); });
  if (envelope.kind == codec::Kind::kRateLimiter)
    throw FormatError(FormatError::Code::kWrongKind,
                      name + " is a saved rate limiter, which only the library opens");
  SavedSketch saved{
      .name = std::move(name),
      .kind = envelope.kind,
      .seed = envelope.seed,
      .recipe = envelope.recipe,
      .is_partial = envelope.entries.partial,
      .question = {envelope.entries.question.begin(), envelope.entries.question.end()},
      .inputs = {envelope.entries.inputs.begin(), envelope.entries.inputs.end()}};
  saved.bytes = std::move(bytes);
  return saved;
}

SavedSketch SavedSketch::of(std::string name, codec::GroupedFile file) {
  SavedSketch saved{.name = std::move(name),
                    .kind = file.kind,
                    .seed = file.seed,
                    .recipe = file.recipe,
                    .is_partial = file.partial,
                    .question = file.question,
                    .inputs = file.inputs};
  with_file_name(saved.name, [&] {
    saved.group_by = group_by_of(file);
    if (file.kind == codec::Kind::kTable) return;
    if (!saved.group_by.any()) codec::damaged("it has neither groups nor periods");
    const codec::Envelope inner = codec::unseal(file.parameters);
    if (inner.kind == codec::Kind::kGrouped || inner.kind >= codec::Kind::kReport ||
        inner.seed != file.seed || inner.recipe != file.recipe)
      codec::damaged("its sketches do not match its header");
    saved.kind = inner.kind;
  });
  saved.groups = std::make_shared<const codec::GroupedFile>(std::move(file));
  return saved;
}

}  // namespace weir::engine
