#include "input/formats/envelopes/envelopes.hpp"

#include <algorithm>
#include <array>

#include "input/formats/envelopes/nested.hpp"
#include "input/formats/envelopes/prefixes.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"

namespace weir::input {
namespace {

struct Envelope {
  const Format* format;
  /// The field that holds the record.
  std::string_view payload;
  Parts parts = Parts::kNone;
  /// It reads the name=value pairs of its payload itself.
  bool has_pairs = false;
};

constexpr std::array kEnvelopes{
    Envelope{&kJsonLines, "log", Parts::kByLineEnd},  // Docker
    Envelope{&kJsonLines, "MESSAGE"},                 // journald
    Envelope{&kCriPrefix, "log", Parts::kByTag},
    Envelope{&kComposePrefix, "log"},
    Envelope{&kSyslog, "message", Parts::kNone, true},
    Envelope{&kTimePrefix, "log"},
    Envelope{&kApplicationLog, "message", Parts::kNone, true},
    Envelope{&kJsonPrefix, "log"},
};

/// Some fields of an input, with what its options say of each.
struct Asked {
  explicit Asked(ReadOptions given, bool all_fields = false) : options(std::move(given)) {
    options.all_fields = all_fields;
    options.time_fields.clear();
  }

  std::size_t add(std::string_view field, bool is_time = false) {
    fields.emplace_back(field);
    options.time_fields.push_back(is_time);
    return fields.size() - 1;
  }

  [[nodiscard]] Sample of(const Sample& sample, std::string_view text, int deeper) const {
    return {text, sample.name, options, fields, sample.depth + deeper};
  }

  ReadOptions options;
  std::vector<std::string> fields;
};

/// One try at reading a sample through one kind of envelope.
class Opener {
 public:
  Opener(const Envelope& envelope, const Sample& sample)
      : envelope_(envelope),
        sample_(sample),
        format_(*envelope.format),
        is_json_(&format_ == &kJsonLines),
        parts_(envelope.parts),
        inside_(sample.options) {
    // A format that is given is the envelope's if it can be, and otherwise that of what is inside.
    if (inside_.format == &format_ || inside_.format == &kJsonArray) inside_.format = nullptr;
  }

  /// False if the sample has no such envelope.
  bool look() {
    if (is_json_ &&
        sample_.text.find('"' + std::string(envelope_.payload) + '"') == std::string_view::npos)
      return false;
    if (!is_json_ && (!sample_.options.log_format.empty())) return false;
    if (!format_.recognises(sample_) ||
        (!is_json_ && parts_ == Parts::kNone && table_header(sample_) == Certainty::kYes))
      return false;
    Asked all(sample_.options, true);
    all.options.format = &format_;
    names_ = format_.bind(all.of(sample_, sample_.text, 0)).names;
    if (std::ranges::count(names_, envelope_.payload) == 0) return false;
    // Other JSON may have a field of that name too, and later records fields that the first lack.
    is_open_ =
        is_json_ && !std::ranges::all_of(names_, [](const std::string& name) {
          return name == "log" || name == "stream" || name == "time" || name.starts_with("attrs.");
        });
    if (is_json_ && sample_.text.find("\\n\"") == std::string_view::npos) parts_ = Parts::kNone;
    if (is_open_ && sample_.options.all_fields) return false;

    const Layer outer = bind_outer(Asked(sample_.options));
    payloads_ = Unwrapper(outer, 0, parts_, nullptr).unwrap(sample_.text).text();
    inner_ = probe(Asked(inside_, true));
    if (Asked named(inside_); !inner_ && !sample_.options.all_fields) {
      for (const std::string& name : names_among(sample_.fields)) {
        if (!find_name(names_, name)) named.add(name);
      }
      if (!named.fields.empty()) inner_ = probe(named);
    }
    // A program's log may end its lines with JSON, and have what is asked for before that.
    const auto is_before = [&](const char* name) {
      return find_name(sample_.fields, name) && !find_name(inner_->names, name) &&
             !find_name(names_, name);
    };
    if ((&format_ == &kJsonPrefix || &format_ == &kTimePrefix) && inner_ &&
        std::ranges::any_of(std::array{"time", "level", "message"}, is_before) &&
        kApplicationLog.recognises(sample_))
      return false;
    return inner_ || &format_ == &kCriPrefix ||
           (&format_ == &kComposePrefix && !sample_.options.all_fields && asks_only_outer());
  }

  /// Nothing if the input is better read as it is.
  [[nodiscard]] std::optional<Schema> bind() const {
    const bool all = sample_.options.all_fields;
    const std::vector<std::string> names = names_among(sample_.fields);
    const auto is_inner = [&](const std::string& name) {
      return inner_ && find_name(inner_->names, name);
    };
    const auto is_only_outer = [&](const std::string& name) {
      return find_name(names_, name) && !is_inner(name);
    };
    // Access logs and logfmt are read behind any prefix, and there keep their own names.
    const bool passes = inner_ && inner_->passes_prefix && !is_json_;
    const bool has_pairs = passes && envelope_.has_pairs &&
                           kLogfmt.recognises(Asked(inside_, true).of(sample_, payloads_, 1)) &&
                           !find_name(inner_->names, "referer");
    const bool wants_outer = std::ranges::any_of(names, is_only_outer);
    if (has_pairs || (passes && parts_ == Parts::kNone && !wants_outer && is_read_directly()))
      return std::nullopt;
    const bool inner_wins = (passes && (parts_ != Parts::kNone || !asks_only_outer())) ||
                            &format_ == &kApplicationLog || &format_ == &kJsonPrefix;
    if (is_open_ &&
        std::ranges::none_of(
            names,
            [&](const std::string& name) { return is_inner(name) && !find_name(names_, name); }) &&
        std::ranges::none_of(names, [&](const std::string& name) {
          return name.starts_with(std::string(envelope_.payload) + '.');
        }))
      return std::nullopt;

    auto nesting = std::make_shared<Nesting>();
    nesting->prefix = std::string(envelope_.payload) + '.';
    for (const std::string& name : names_) {
      const bool is_plumbing =
          name == "logtag" || name == "prefix" ||
          (name == envelope_.payload && inner_ && !is_json_ && &format_ != &kSyslog);
      if (!(inner_wins && is_inner(name)) && !(all && is_plumbing)) nesting->names.push_back(name);
    }
    Asked outer(sample_.options);
    Asked inner(inside_, all);
    const std::span<const std::string> fields = all ? nesting->names : sample_.fields;
    for (std::size_t n = 0; n < fields.size(); ++n) {
      const std::string& field = fields[n];
      const bool is_name = !names_among({&field, 1}).empty();
      const bool is_outer = !is_name || !inner_ || find_name(nesting->names, field) ||
                            (is_open_ && !is_inner(field) && !field.starts_with(nesting->prefix));
      const bool has_prefix = field.starts_with(nesting->prefix) && !is_inner(field);
      if (!is_outer) {
        nesting->columns.push_back(
            {Nesting::Column::kInner,
             inner.add(field.substr(has_prefix ? nesting->prefix.size() : 0))});
      } else if (parts_ == Parts::kByTag && field == envelope_.payload) {
        nesting->columns.push_back({Nesting::Column::kPayload});
      } else {
        nesting->columns.push_back({Nesting::Column::kOuter, outer.add(field, sample_.is_time(n))});
      }
    }
    const bool has_inner = inner_ && (all || !inner.fields.empty());
    if (!has_inner && parts_ != Parts::kByTag)
      return is_json_ ? std::nullopt : std::optional(format_.bind(sample_));
    nesting->kept = outer.fields.size();
    nesting->parts = parts_;
    nesting->outer = bind_outer(std::move(outer));
    if (has_inner) {
      std::optional<Schema> schema = detect_record(inner.of(sample_, payloads_, 1));
      if (!schema) return std::nullopt;
      nesting->inner = Layer{inner.options, *std::move(schema)};
    }
    return schema_of(nesting);
  }

 private:
  [[nodiscard]] bool asks_only_outer() const {
    return !sample_.options.all_fields &&
           std::ranges::all_of(names_among(sample_.fields), [this](const std::string& name) {
             return find_name(names_, name).has_value();
           });
  }

  [[nodiscard]] bool is_read_directly() const {
    return inside_.format != nullptr || kAccessLog.recognises(sample_) ||
           kLogfmt.recognises(sample_);
  }

  [[nodiscard]] std::optional<Schema> probe(const Asked& asked) const try {
    return detect_record(asked.of(sample_, payloads_, 1));
  } catch (const InvalidArgument&) {
    return std::nullopt;
  }

  [[nodiscard]] Layer bind_outer(Asked asked) const {
    asked.options.format = &format_;
    asked.add(envelope_.payload);
    if (parts_ != Parts::kNone) asked.add("stream");
    if (parts_ == Parts::kByTag) asked.add("logtag");
    return {asked.options, format_.bind(asked.of(sample_, sample_.text, 0))};
  }

  [[nodiscard]] Schema schema_of(const std::shared_ptr<Nesting>& nesting) const {
    Schema schema{.names = nesting->names, .notes = nesting->outer.schema.notes};
    if (inner_) {
      for (const std::string& name : inner_->names)
        schema.names.push_back(nesting->inner_name(name));
    }
    if (nesting->inner) {
      std::ranges::copy(nesting->inner->schema.notes, std::back_inserter(schema.notes));
      schema.clock = nesting->inner->schema.clock;
    }
    if (sample_.options.all_fields) schema.find_columns(sample_);
    for (const std::string& field : sample_.fields) {
      schema.columns.push_back(find_name(schema.names, field).value_or(Schema::kWhole));
      schema.paths.push_back(field);
    }
    read_nested(nesting, schema);
    return schema;
  }

  const Envelope& envelope_;
  const Sample& sample_;
  const Format& format_;
  bool is_json_;
  Parts parts_;
  ReadOptions inside_;

  /// The envelope's fields, and whether later records may have others.
  std::vector<std::string> names_;
  bool is_open_ = false;
  std::string payloads_;
  std::optional<Schema> inner_;
};

}  // namespace

std::optional<Schema> bind_envelope(const Sample& sample) {
  constexpr int kDeepest = 3;
  if (!sample.wants_names() || sample.depth == kDeepest) return std::nullopt;
  for (const Envelope& envelope : kEnvelopes) {
    if (Opener opener(envelope, sample); opener.look()) return opener.bind();
    // The other envelopes are those of text.
    if (&envelope == &kEnvelopes[1] && (kJsonLines.recognises(sample) || sample.is_blank())) break;
  }
  return std::nullopt;
}

}  // namespace weir::input
