#include <array>

#include "questions.hpp"
#include "resealed.hpp"
#include "targets.hpp"

namespace weir::fuzz {
namespace {

/// Each kind of sketch answers some of these, and must refuse the rest.
constexpr std::array kQuestionsOfOne{
    "distinct",
    "distinct window=3d",
    "top limit=3",
    "top share=10% window=2mo",
    "top prefixes share=20%",
    "count key=7",
    "count key=a,x window=3d",
    "quantiles quantile=0,0.5,1",
    "quantiles window=2y",
    "range from=-5 to=1000",
    "range cidr=10.0.0.0/8",
    "count since=2026-03-02",
    "cohorts",
    "report",
    "stats",
    "stats limit=1 rest",
    "stats where=group=a window=3d",
};

}  // namespace

void saved(codec::ByteView bytes) {
  if (!codec::has_magic(bytes)) return;
  const codec::Bytes file = resealed(with_table_checksums(with_inner_checksums(bytes)));
  // A question does not depend on `info` having accepted the file.
  ask("info", {file});
  for (const char* question : kQuestionsOfOne) ask(question, {file});
  ask("join", {file, file});
  ask("diff", {file, file});
  ask("overlap", {file, file});
  ask("merge", {file, file});
  if (const auto once = ask("merge", {file})) {
    require(ask("info", {once->sketch}).has_value(), "what merge saves can be loaded");
  }
}

}  // namespace weir::fuzz
