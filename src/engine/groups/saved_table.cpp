#include "engine/groups/saved_table.hpp"

#include "engine/expr/condition.hpp"
#include "engine/measures/functions.hpp"
#include "input/text/errors.hpp"

namespace weir::engine {
namespace {

auto identity_of(const MeasureSpec& spec) {
  return std::tie(function_of(spec).name, spec.fields, spec.weight, spec.where);
}

std::vector<std::string> read_names(codec::Reader& in) {
  std::vector<std::string> names(in.varint(0, 255, "the number of fields"));
  for (std::string& name : names) {
    name = codec::as_text(in.sized());
    if (name.empty()) codec::damaged("a field has no name");
  }
  return names;
}

void write_names(std::span<const std::string> names, codec::Writer& out) {
  out.varint(names.size());
  for (const std::string& name : names) out.sized(codec::as_bytes(name));
}

MeasureSpec read_measure(codec::Reader& in) {
  const std::string_view name = codec::as_text(in.sized());
  const auto* const function = std::ranges::find(kFunctions, name, &Function::name);
  if (function == kFunctions.end()) {
    throw FormatError(
        FormatError::Code::kNewerVersion,
        fmt::format("this weir does not know the measure {}: upgrade weir", input::quote(name)));
  }
  const std::vector<std::string> fields = read_names(in);
  if (!function->takes(fields.size())) codec::damaged("a measure has the wrong number of fields");
  MeasureSpec spec = function->spec(fields);
  spec.where = codec::as_text(in.sized());
  try {
    if (!spec.where.empty()) parse_condition(spec.where);
  } catch (const InvalidArgument&) {
    codec::damaged("a condition cannot be read");
  }
  return spec;
}

}  // namespace

SavedTable::SavedTable(const SavedSketch& saved) {
  with_file_name(saved.name, [&] {
    codec::Reader in(saved.groups->parameters);
    by = read_names(in);
    if (by.size() != saved.group_by.parts) codec::damaged("its fields do not match its groups");
    while (types.size() < by.size())
      types.push_back(static_cast<FieldType>(
          in.varint(0, static_cast<int>(FieldType::kUnknown), "the type of a field")));
    has_plain_groups = in.varint(0, 1, "a flag") != 0;
    for (std::size_t left = in.count(4); left != 0; --left) {
      measures.push_back(read_measure(in));
      const codec::ByteView own = in.sized();
      parameters.emplace_back(own.begin(), own.end());
    }
    in.finish();
    if (measures.empty() ||
        std::ranges::adjacent_find(measures, std::not_fn(is_saved_before)) != measures.end())
      codec::damaged("its measures are out of order");
  });
}

codec::Bytes SavedTable::to_bytes() const {
  codec::Writer out;
  write_names(by, out);
  for (const FieldType type : types) out.byte(static_cast<std::uint8_t>(type));
  out.byte(has_plain_groups ? 1 : 0);
  out.varint(measures.size());
  for (std::size_t n = 0; n < measures.size(); ++n) {
    const MeasureSpec& spec = measures[n];
    out.sized(codec::as_bytes(function_of(spec).name));
    write_names(spec.weight ? std::span(&*spec.weight, 1) : std::span(spec.fields), out);
    out.sized(codec::as_bytes(spec.where));
    out.sized(parameters[n]);
  }
  return out.take();
}

bool is_same_state(const MeasureSpec& a, const MeasureSpec& b) {
  return identity_of(a) == identity_of(b);
}

bool is_saved_before(const MeasureSpec& a, const MeasureSpec& b) {
  return identity_of(a) < identity_of(b);
}

bool is_plain_name(std::string_view name) {
  constexpr std::size_t kMostDigits = 15;
  std::size_t dots = 0;
  std::size_t digits = 0;
  for (std::size_t at = 0; at < name.size(); ++at) {
    if (name[at] == '.' ? digits == 0
                        : !input::is_digit(name[at]) || (digits == 1 && name[at - 1] == '0'))
      return false;
    dots += name[at] == '.' ? 1 : 0;
    digits = name[at] == '.' ? 0 : digits + 1;
  }
  return name.size() <= kMostDigits && (dots == 0 || (dots == 3 && digits != 0));
}

}  // namespace weir::engine
