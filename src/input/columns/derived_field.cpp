#include "input/columns/derived_field.hpp"

#include <fmt/format.h>

#include <ranges>
#include <utility>

#include "input/text/errors.hpp"
#include "input/text/field_calls.hpp"
#include "input/text/field_names.hpp"
#include "input/text/regex.hpp"
#include "input/values/ip_address.hpp"
#include "input/values/url.hpp"

namespace weir::input {
namespace {

using Arguments = std::span<const std::string>;

DerivedField::Step network_step(Arguments lengths) {
  constexpr std::size_t kBad = 999;
  const std::size_t short_length = field_number(lengths[0]).value_or(kBad);
  const std::size_t long_length = lengths.size() > 1 ? field_number(lengths[1]).value_or(kBad) : 64;
  if (short_length > 32 || long_length > 128)
    throw InvalidArgument("needs a length of up to 32 for IPv4, and of up to 128 for IPv6");
  return [short_length, long_length](std::string_view text,
                                     Arena& scratch) -> Parsed<std::string_view> {
    const Parsed<Ip128> address = read_address(text);
    if (!address) return Problem(address);
    const auto length = static_cast<int>(address.value.is_ipv4() ? short_length : long_length);
    std::string network = format_address(network_of(address.value, length));
    return scratch.copy(network.append("/").append(fmt::format_int(length).c_str()));
  };
}

DerivedField::Step step_of(const FieldCall& call) {
  const Arguments more = std::span(call.arguments).subspan(1);
  const auto is = [&](std::string_view usage, std::size_t least, std::size_t most) {
    if (!usage.starts_with(call.function)) return false;
    if (more.size() < least || more.size() > most || call.arguments[0].empty())
      throw InvalidArgument(fmt::format("must be written as {}", usage));
    return true;
  };
  if (is("url_path(FIELD)", 0, 0))
    return [](std::string_view text, Arena&) { return url_path(text); };
  if (is("url_host(FIELD)", 0, 0)) return url_host;
  if (is("url_param(FIELD, 'name')", 1, 1))
    return [name = more[0]](std::string_view text, Arena& scratch) {
      return url_param(text, name, scratch);
    };
  if (is("network(FIELD, 24), or with a second length for IPv6", 1, 2)) return network_step(more);
  if (is("lower(FIELD)", 0, 0)) return fold_case;
  is("extract(FIELD, 'regular expression')", 1, 1);
  try {
    return [regex = Regex(more[0])](std::string_view text, Arena&) mutable {
      return regex.find(text).value_or("");
    };
  } catch (const Regex::Invalid& error) {
    throw InvalidArgument(fmt::format("has a wrong regular expression: {}, at its character {}",
                                      error.what(), error.offset + 1));
  }
}

}  // namespace

DerivedField::DerivedField(const std::string& name, const HasField& has_field) : base_(name) {
  constexpr std::size_t kDeepest = 32;
  for (;;) {
    const std::optional<FieldCall> call = read_call(base_);
    if ((!call && base_ != kWholeRecord) || has_field(base_)) return;
    is_plain_ = false;
    if (!call) {
      base_.clear();
      return;
    }
    try {
      if (steps_.size() == kDeepest) throw InvalidArgument("nests more than 32 functions");
      steps_.push_back(step_of(*call));
    } catch (const InvalidArgument& error) {
      throw InvalidArgument(fmt::format("the field {} {}", quote(base_), error.what()));
    }
    base_ = call->arguments[0];
  }
}

void DerivedField::derive(const Column& base, Column& out, const OnProblem& on_problem) {
  const std::span<std::string_view> texts = out.make<std::string_view>(base.size());
  std::ranges::copy(base.texts(), texts.begin());
  for (Step& step : std::views::reverse(steps_)) {
    for (std::size_t row = 0; row < texts.size(); ++row) {
      const std::string_view text = std::exchange(texts[row], {});
      if (text.empty()) continue;
      try {
        const Parsed<std::string_view> value = step(text, out.scratch());
        texts[row] = value.value;
        if (value.verdict > Verdict::kMissing)
          on_problem(row, value.verdict,
                     out.scratch().copy(fmt::format("{} {}", quote(text), value.why)));
      } catch (const Regex::Runaway& error) {
        on_problem(row, Verdict::kFatal, error.what());
      }
    }
  }
}

std::vector<DerivedField> resolve_derived(std::vector<std::string>& fields,
                                          const HasField& has_field) {
  std::vector<DerivedField> derived;
  derived.reserve(fields.size());
  for (std::string& field : fields) field = derived.emplace_back(field, has_field).base();
  return derived;
}

}  // namespace weir::input
