#include "live/saved_cells.hpp"

namespace weir::live {
namespace {

codec::GroupedFile open_grouped(codec::ByteView bytes, bool has_groups) {
  codec::GroupedFile file = codec::GroupedFile::open(
      {bytes.size(), [bytes](std::uint64_t offset, std::size_t size, auto& /*buffer*/) {
         return bytes.subspan(offset, size);
       }});
  codec::require_kind(file.kind, codec::Kind::kGrouped);
  const auto refuse = [](const std::string& cause) {
    throw FormatError(FormatError::Code::kWrongKind, cause);
  };
  if (has_groups && file.parts == 0) refuse("the sketch has no groups: it was saved without --by");
  if (!has_groups && file.parts != 0) refuse("the sketch has groups: it was saved with --by");
  if (file.parts + file.seconds + file.months == 0) codec::damaged("it has no groups or periods");
  if (!file.zone.empty())
    refuse("the sketch has periods in " + file.zone +
           ", and only the program reads other than UTC");
  return file;
}

}  // namespace

CellWriter::CellWriter(const Model& model, const Calendar& calendar, std::size_t parts)
    : file_{.seed = model.parameters.seed,
            .recipe = model.parameters.recipe,
            .parts = parts,
            .seconds = static_cast<std::uint64_t>(calendar.seconds()),
            .months = static_cast<std::uint64_t>(calendar.months()),
            .parameters = to_bytes(model.empty)} {}

codec::Bytes CellWriter::finish() {
  file_.run = run_.finish();
  codec::Bytes bytes;
  bytes.reserve(file_.file_size());
  file_.write(
      [&](codec::ByteView piece) { bytes.insert(bytes.end(), piece.begin(), piece.end()); });
  return bytes;
}

CellReader::CellReader(codec::ByteView bytes, bool has_groups)
    : file_(open_grouped(bytes, has_groups)),
      parameters_(Parameters::read(codec::unseal(file_.parameters))),
      calendar_({Calendar::every(file_.seconds, file_.months)}),
      run_(file_.run) {
  if (parameters_.seed != file_.seed || parameters_.recipe != file_.recipe)
    codec::damaged("its sketches do not match its header");
  if (calendar_.has_periods())
    possible_ = {calendar_.period_of(kFirstMicro), calendar_.period_of(kEndMicro - 1)};
}

const codec::SavedGroup* CellReader::next() {
  const codec::SavedGroup* const saved = run_.next();
  if (saved == nullptr) return nullptr;
  if (!possible_.has(saved->period)) codec::damaged("a period is outside the calendar");
  if (file_.parts == 0 && !saved->group.empty()) codec::damaged("it has a group but no fields");
  return saved;
}

}  // namespace weir::live
