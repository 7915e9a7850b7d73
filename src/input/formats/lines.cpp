// Each line is a key.

#include "input/formats/parser.hpp"

namespace weir::input {
namespace {

static_assert(kernels::kMaxPieces == Batch::kMaxSize);

class LinesParser final : public Parser {
 public:
  explicit LinesParser(const ParserSetup& setup) : Parser(setup) {
    out_.place_by_first_column(true);
  }

  void parse(Chunk& chunk) override {
    kernels::Splitter splitter = chunk.splitter();
    while (const std::size_t count = kernels::split_lines(splitter, out_.column(0))) {
      out_.deliver(count, splitter.found_empty);
    }
  }
};

}  // namespace

constinit const Format kLines{
    "lines", "", nullptr, [](const Sample& /*sample*/) { return Schema{make_parser<LinesParser>}; },
    false};

}  // namespace weir::input
