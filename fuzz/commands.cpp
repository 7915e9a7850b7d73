#include <fmt/format.h>

#include <array>

#include "codec/envelope.hpp"
#include "questions.hpp"
#include "targets.hpp"

namespace weir::fuzz {
namespace {

struct Job {
  /// The command, and the flags that are repeated to ask its saved sketch.
  std::string_view question;
  std::string_view reading;
  bool takes_two = false;
};

/// The letter 'a' picks the first. Add new ones last, or saved inputs change their meaning.
/// Sketches are tiny, so that a few records outgrow their exact forms.
constexpr auto kJobs = std::to_array<Job>({
    {"distinct", "precision=4"},
    {"distinct", "field=key,group sketch=ull precision=5 ignore-case"},
    {"distinct window=3d", "field=key by=group time=time every=1d precision=4"},
    {"distinct", "field=value type=number time=time every=1mo precision=4"},
    {"distinct sketch=postgres", "field=value type=int int-bits=16 precision=4"},
    {"top limit=2", "field=key weight=value capacity=4 epsilon=0.2"},
    {"top share=20%", "field=key by=group,ip capacity=16 epsilon=0.1"},
    {"top limit=1 window=2w", "field=ip type=ip time=time every=1w capacity=2 epsilon=0.5"},
    {"top limit=2", "field=key exact capacity=4 epsilon=0.2"},
    {"top limit=2", "pairs capacity=4 epsilon=0.2"},
    {"top prefixes share=20%", "field=ip type=ip weight=value"},
    {"count key=a key=7", "field=key weight=value width=8 depth=3"},
    {"count key=a", "field=key weight=value signed by=group width=4 depth=3"},
    {"count key=a,x", "field=key,group weight=value decimals=15 conservative width=4 depth=2"},
    {"quantiles quantile=0,0.5,1", "field=value digits=2"},
    {"quantiles", "field=time type=time weight=value by=group"},
    {"quantiles window=2y", "field=value type=int time=time every=1y"},
    {"range from=-5 to=1e3", "field=value weight=value"},
    {"range cidr=10.0.0.0/8", "field=ip by=group"},
    {"join", "field=key field-b=group weight=value width=8 depth=3", true},
    {"join", "field=key weight=value signed width=8 depth=3", true},
    {"overlap", "field=key field-b=value precision=4", true},
    {"profile", "precision=4"},
    {"graph central=2", "precision=4"},
    {"graph directed", "field=key,group ignore-case"},
    {"top limit=3", "field=value type=number weight=value"},
    {"top limit=2", "field=key distinct=value,ip capacity=16 where=value>0"},
    {"cohorts", "field=key time=time every=1mo tz=-03:30 capacity=16"},
    {"diff limit=2", "field=key field-b=group weight=value capacity=4 epsilon=0.2", true},
    {"distinct", "field=key time=time every=auto sketch=sample capacity=16"},
    {"report", ""},
    {"stats", "measure=count,sum(value),min(time),distinct(key),p90(value) by=group precision=4"},
    {"stats window=2d", "measure=count(ip),mean(value),top(key) time=time every=1d capacity=2"},
});

}  // namespace

void commands(codec::ByteView bytes) {
  if (bytes.empty()) return;
  const Job& job = kJobs[static_cast<std::uint8_t>(bytes[0] - 'a') % kJobs.size()];
  const std::vector<codec::ByteView> inputs(job.takes_two ? 2 : 1, bytes.subspan(1));
  const auto report = ask(fmt::format("{} {}", job.question, job.reading), inputs);
  if (!report || job.takes_two || !codec::has_magic(report->sketch)) return;

  require(ask("info", {report->sketch}).has_value(), "what a job saves can be loaded");
  const auto again = ask(job.question, {report->sketch});
  // It may be refused for its size, and a second pass knows more than the sketch does.
  if (!again || job.reading.find("exact") != std::string_view::npos) return;
  if (spelled(again->rows) == spelled(report->rows)) return;
  fmt::print(stderr, "data:\n{}sketch:\n{}", spelled(report->rows), spelled(again->rows));
  require(false, "a saved sketch answers as its data did");
}

}  // namespace weir::fuzz
