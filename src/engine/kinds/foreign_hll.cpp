#include "engine/kinds/foreign_hll.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "engine/kinds/distinct.hpp"
#include "foreign/hex_base64.hpp"
#include "foreign/state.hpp"
#include "foreign/tool_output.hpp"
#include "input/io/byte_stream.hpp"
#include "input/text/field_names.hpp"
#include "sketch/distinct/overlap.hpp"
#include "sketch/distinct/state.hpp"

namespace weir::engine {
namespace {

using foreign::ForeignState;
using foreign::kSystems;
using foreign::System;
using foreign::SystemFormat;

const SketchKind& kind_of_system(System system) {
  constexpr std::array kRows{&kRedisKind, &kDataSketchesKind, &kPostgresKind};
  return *kRows[static_cast<std::size_t>(system)];
}

std::optional<System> system_asked_for(const Request& request) {
  for (const System system : kSystems) {
    if (request.sketch == kind_of_system(system).flag) return system;
  }
  return std::nullopt;
}

/// Throws unless the saved input is of the run's system. Without --sketch, that is Redis.
void require_system(const Request& request, const SavedSketch& saved) {
  const std::optional<System> asked = system_asked_for(request);
  const System system = asked.value_or(System::kRedis);
  if (saved.kind) foreign::different_hashes("weir", SystemFormat::of(system).name());
  const auto* found = std::ranges::find_if(
      kSystems, [&](System other) { return foreign::looks_like(other, saved.bytes); });
  if (found == kSystems.end()) {
    found = std::ranges::find_if(kSystems, [&](System other) {
      return foreign::find_values(codec::as_text(saved.bytes), other, other == asked).has_value();
    });
  }
  if (found == kSystems.end()) return;
  const std::string_view name = SystemFormat::of(*found).name();
  if (request.sketch && asked != *found) {
    foreign::different_hashes(name, asked ? SystemFormat::of(system).name() : "weir");
  }
  if (*found != system) {
    throw FormatError(FormatError::Code::kWrongKind,
                      fmt::format("this looks like a {} sketch: give --sketch {} to open it, or "
                                  "--format lines if it is data",
                                  name, kind_of_system(*found).flag));
  }
}

void require_plain_keys(const Request& request) {
  if (!request.by.empty() || request.every) {
    throw InvalidArgument(
        "another system's sketch holds one count, so it has no groups or periods: drop --by and "
        "--every, or use weir's own sketch");
  }
  if (request.fields.size() > 1 || request.fields_b.size() > 1 || request.read.pairs) {
    throw InvalidArgument(
        "another system's sketch takes one field as its key: join the fields first, in the way "
        "that system was given them");
  }
  if (request.history)
    throw InvalidArgument("another system's sketch has no room for the inputs of --history");
  if (request.remember)
    throw InvalidArgument("another system's sketch has no room for the question: drop --remember");
  if (request.type == KeyType::kNumber) {
    throw InvalidArgument("another system's sketch takes text or integers: use --type int");
  }
}

template <class Values>
ForeignState union_of(const Values& values, const foreign::Options& options) {
  std::optional<ForeignState> all;
  for (const codec::ByteView value : values) {
    ForeignState next = ForeignState::from_bytes(value, options);
    if (all) {
      all->merge(next);
    } else {
      all = std::move(next);
    }
  }
  return all ? *std::move(all) : ForeignState(options);
}

/// The union of the values in a file, which may hold more than them.
ForeignState load_union(codec::ByteView file, const foreign::Options& options) {
  try {
    return union_of(foreign::split_values(file, options.system), options);
  } catch (const FormatError&) {
    if (SystemFormat::of(options.system).has_header(file) ||
        !foreign::find_values(codec::as_text(file), options.system, true)) {
      throw;
    }
  }
  return union_of(foreign::values_in_output(codec::as_text(file), options.system), options);
}

/// Whether the input is a client's output with sketches in it. Throws if that has none to use.
bool is_tool_output(const Request& request, input::Source& source) {
  const std::optional<System> asked = system_asked_for(request);
  const std::string_view head = source.head();
  std::optional<std::string> fault = foreign::redis_wrapping(head);
  if (!fault && (asked || source.name().ends_with(".hll"))) fault = foreign::client_failure(head);
  if (fault) {
    throw FormatError(
        FormatError::Code::kNotASketch,
        fmt::format("{}: {} (--format lines reads it as keys)", source.name(), *fault));
  }
  // A table pads its header to the width of its values.
  const bool is_padded = head.find(std::string(200, ' ')) != head.npos ||
                         head.find(std::string(200, '-')) != head.npos;
  const std::shared_ptr<input::RawBytes> bytes =
      (asked || is_padded) && !request.read.live ? source.open() : nullptr;
  const std::string_view start = bytes ? bytes->peek(is_padded ? 1 << 20 : 1 << 14) : head;
  return std::ranges::any_of(kSystems, [&](System system) {
    const auto column = foreign::find_values(start, system, system == asked);
    // A table of data may have a column of sketches beside the field that is asked for.
    const auto is_chosen = [&](const std::string& field) {
      return input::field_number(field) == column->number ||
             input::comparable(field) == input::comparable(column->name);
    };
    return column &&
           (column->is_alone || (request.fields.empty() && request.command != "profile") ||
            (asked && std::ranges::any_of(request.fields, is_chosen)));
  });
}

class ForeignDistinct final
    : public SketchAccumulator<ForeignDistinct, ForeignState, DistinctAccumulator> {
 public:
  ForeignDistinct(ForeignState held, const MeasureSpec& spec)
      : SketchAccumulator(std::move(held)), takes_integers_(spec.type == KeyType::kInt) {}

  /// These systems tell an integer from its text.
  [[nodiscard]] KeyForm key_form() const override {
    return {takes_integers_ ? KeyForm::kKeys : KeyForm::kTexts};
  }
  void check(const Records& records) const override {
    for (std::size_t n = 0; n < records.numbers.size(); ++n) {
      try {
        sketch.require_hashable(records.numbers[n]);
      } catch (const InvalidArgument& error) {
        records.fail(n, error.what());
      }
    }
  }
  void add(const Records& records) override { sketch.add(records.keys()); }
  void merge_saved(codec::ByteView bytes) override {
    sketch.merge(load_union(bytes, sketch.options()));
  }

  [[nodiscard]] Estimate estimate(double confidence) const override {
    return sketch.estimate(confidence);
  }
  [[nodiscard]] Overlap overlap(const Accumulator& other, double confidence) const override {
    // The three estimates err together only if they come from registers of one size.
    ForeignState first = sketch;
    ForeignState second = of(other);
    first.merge(second.emptied(second.options()));
    second.merge(first.emptied(first.options()));
    const Estimate in_first = first.estimate(confidence);
    first.merge(second);
    return sketch::overlap_of(in_first, second.estimate(confidence), first.estimate(confidence));
  }
  [[nodiscard]] Size size() const override {
    return {"precision", static_cast<std::size_t>(sketch.options().precision)};
  }

  void add_warnings(Report& report) const override {
    if (sketch.share_full() < 0.5) return;
    report.note(fmt::format(
        "{:.0f}% of the registers are full, so the count may be far higher: make the sketch anew "
        "with more than {} --register-bits (regwidth in PostgreSQL)",
        100 * sketch.share_full(), sketch.options().register_bits));
  }

  void describe_parameters(ResultTable& facts) const override {
    facts.set("precision", size().value);
    facts.set("register_bits", sketch.options().register_bits);
  }
  void describe_content(ResultTable& facts) const override {
    facts.set("estimate", ResultValue::rounded(sketch.estimate().estimate));
  }

 private:
  bool takes_integers_;
};

foreign::Options hashing_of(const MeasureSpec& spec) {
  return {.system = *std::ranges::find(kSystems, spec.sketch,
                                       [](System system) { return &kind_of_system(system); }),
          .integer_bits = spec.sizes.int_bits.value_or(64),
          .seed = spec.sizes.seed.value_or(0)};
}

Accumulator::Pointer make_foreign(MeasureSetup& setup) {
  const MeasureSpec& spec = setup.spec;
  foreign::Options options = hashing_of(spec);
  ForeignState model(options);
  if (!setup.saved.empty()) {
    model = with_file_name(setup.saved[0]->name,
                           [&] { return load_union(setup.saved[0]->bytes, options); });
  }
  options = model.options();
  if (spec.sizes.error) {
    options.precision =
        sketch::DistinctState::precision_for_error(codec::Kind::kHyperLogLog, *spec.sizes.error);
    // Redis has one size, which serves any error that it reaches.
    if (options.system == System::kRedis) {
      options.precision = std::max(options.precision, model.options().precision);
    }
  }
  options.precision = spec.sizes.precision.value_or(options.precision);
  options.register_bits = spec.sizes.register_bits.value_or(options.register_bits);
  return std::make_unique<ForeignDistinct>(model.emptied(options), spec);
}

Accumulator::Pointer load_foreign(codec::ByteView bytes, const MeasureSpec& spec) {
  return std::make_unique<ForeignDistinct>(load_union(bytes, hashing_of(spec)), spec);
}

constexpr SketchKind foreign_row(std::string_view name, std::string_view flag) {
  return {std::nullopt, name,        flag, "distinct", SketchKind::kCountsDistinct,
          make_foreign, load_foreign};
}

}  // namespace

constinit const SketchKind kRedisKind = foreign_row("Redis HyperLogLog", "redis");
constinit const SketchKind kDataSketchesKind =
    foreign_row("DataSketches HyperLogLog", "datasketches");
constinit const SketchKind kPostgresKind = foreign_row("PostgreSQL HyperLogLog", "postgres");

bool is_foreign_sketch(const Request& request, input::Source& source) {
  const codec::ByteView head = codec::as_bytes(source.head());
  if (foreign::looks_like(System::kRedis, head)) return true;
  const std::optional<System> asked = system_asked_for(request);
  if (asked && foreign::looks_like(*asked, head) && *asked != System::kPostgres) return true;
  if (asked && source.table() == nullptr && !request.read.live) {
    // A short head does not settle it: base64 may be a word, and a value may start with a newline.
    constexpr std::size_t kEnough = std::size_t{4} << 20;
    const std::optional<std::string> whole = source.read_all(kEnough);
    if (foreign::looks_like(*asked, whole ? codec::as_bytes(*whole) : head)) return true;
  }
  // Counting the lines of a sketch that was not announced would be a wrong answer.
  if (request.read.format && !asked) return false;
  const bool is_base64 = source.head().find_first_of("EF\"") == 0;
  // Much binary data starts like a DataSketches value of some family, but little like an HLL.
  constexpr std::uint8_t kHllFamily = 7;
  const bool is_other_family = head.size() > 2 && head[1] < ' ' && head[2] != kHllFamily;
  return (foreign::looks_like(System::kDataSketches, head) && !is_other_family) ||
         (!is_base64 && foreign::looks_like(System::kPostgres, head)) ||
         (!request.read.format && is_tool_output(request, source));
}

const SketchKind* foreign_kind(const Request& request, std::span<const SavedSketch* const> saved) {
  if (!system_asked_for(request)) {
    if (request.sizes.register_bits || request.sizes.int_bits) {
      throw InvalidArgument(
          "--register-bits and --int-bits describe another system's sketch: name it with --sketch");
    }
    if (std::ranges::all_of(saved, [](const SavedSketch* each) { return each->kind.has_value(); }))
      return nullptr;
  }
  // A foreign input that lacks its --sketch is the likelier mistake, so it is named first.
  for (const bool is_own : {false, true}) {
    for (const SavedSketch* each : saved) {
      if (each->kind.has_value() == is_own)
        with_file_name(each->name, [&] { require_system(request, *each); });
    }
  }
  require_plain_keys(request);
  return &kind_of_system(system_asked_for(request).value_or(System::kRedis));
}

}  // namespace weir::engine
