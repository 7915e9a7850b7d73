#include "input/columns/derived_field.hpp"

#include <fmt/format.h>

#include <numeric>
#include <ranges>
#include <utility>

#include "input/columns/lists.hpp"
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
  if (is("each(FIELD)", 0, 0)) return nullptr;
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

DerivedField::DerivedField(const std::string& name, const HasField& has_field,
                           std::span<const Constant> constants)
    : base_(name) {
  constexpr std::size_t kDeepest = 32;
  for (;;) {
    const std::optional<FieldCall> call = read_call(base_);
    std::optional<std::string> value;
    for (const Constant& constant : constants) {
      if (comparable(constant.name) == comparable(base_)) value = constant.value;
    }
    if ((!call && !value && base_ != kWholeRecord) || has_field(base_)) return;
    is_plain_ = false;
    if (!call || value) {
      constant_ = value;
      base_.clear();
      return;
    }
    try {
      if (steps_.size() == kDeepest) throw InvalidArgument("nests more than 32 functions");
      steps_.push_back(step_of(*call));
    } catch (const InvalidArgument& error) {
      throw InvalidArgument(fmt::format("the field {} {}", quote(base_), error.what()));
    }
    if (!steps_.back() && list_.empty()) list_ = base_;
    base_ = call->arguments[0];
  }
}

void DerivedField::take_items(Arena& scratch, const OnProblem& on_problem) {
  ListReader reader;
  std::vector<std::string_view> items;
  for (std::size_t row = 0, n = 0; row + 1 < starts_.size(); ++row) {
    starts_[row] = items.size();
    for (; n < starts_[row + 1]; ++n) {
      if (const char* const why = reader.read(texts_[n], scratch, items))
        on_problem(row, Verdict::kMalformed,
                   scratch.copy(fmt::format("{} is no list: {}", quote(texts_[n]), why)));
    }
  }
  starts_.back() = items.size();
  texts_ = std::move(items);
}

void DerivedField::derive(const Column& base, Column& out, const OnProblem& on_problem) {
  if (constant_) {
    texts_.assign(base.size(), *constant_);
  } else {
    texts_.assign(base.texts().begin(), base.texts().end());
  }
  starts_.resize(list_.empty() ? 0 : texts_.size() + 1);
  std::iota(starts_.begin(), starts_.end(), 0);
  const auto row_of = [this](std::size_t n) -> std::size_t {
    return list_.empty() ? n : std::ranges::upper_bound(starts_, n) - starts_.begin() - 1;
  };
  for (Step& step : std::views::reverse(steps_)) {
    if (!step) take_items(out.scratch(), on_problem);
    for (std::size_t n = 0; step && n < texts_.size(); ++n) {
      const std::string_view text = std::exchange(texts_[n], {});
      if (text.empty()) continue;
      try {
        const Parsed<std::string_view> value = step(text, out.scratch());
        texts_[n] = value.value;
        if (value.verdict > Verdict::kMissing)
          on_problem(row_of(n), value.verdict,
                     out.scratch().copy(fmt::format("{} {}", quote(text), value.why)));
      } catch (const Regex::Runaway& error) {
        on_problem(row_of(n), Verdict::kFatal, error.what());
      }
    }
  }
  out.borrow(std::span<const std::string_view>(texts_));
  out.clock = base.clock;
}

std::vector<DerivedField> resolve_derived(std::vector<std::string>& fields,
                                          const HasField& has_field,
                                          std::span<const Constant> constants) {
  std::vector<DerivedField> derived;
  derived.reserve(fields.size());
  std::string any;
  for (std::string& field : fields) {
    field = derived.emplace_back(field, has_field, constants).base();
    if (any.empty() && !derived.back().takes_list()) any = field;
  }
  // A field that is read anyway costs less than the whole record.
  for (std::size_t n = 0; n < fields.size(); ++n) {
    if (derived[n].is_constant()) fields[n] = any;
  }
  return derived;
}

}  // namespace weir::input
