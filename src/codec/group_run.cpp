#include "codec/group_run.hpp"

#include <algorithm>

#include "kernels/hash.hpp"

namespace weir::codec {

SavedGroup SavedGroup::read(Reader& in) {
  return {as_text(in.sized()), in.signed_varint(), in.sized()};
}

void SavedGroup::write(Writer& out) const {
  out.sized(as_bytes(group));
  out.signed_varint(period);
  out.sized(state);
}

void RunWriter::add(const SavedGroup& saved) {
  if (block_.view().empty()) run_.blocks.push_back({GroupRun::indexed(saved.group), written_});
  saved.write(block_);
  ++run_.size;
  if (block_.view().size() >= GroupRun::kBlockBytes) end_block();
}

void RunWriter::end_block() {
  written_ += run_.blocks.back().size = block_.view().size();
  run_.blocks.back().checksum = kernels::hash_bytes(as_text(block_.view()));
  spool_.append(block_.view());
  block_.clear();
}

GroupRun RunWriter::finish() {
  if (!block_.view().empty()) end_block();
  run_.bytes = spool_.finish();
  return std::move(run_);
}

RunReader::RunReader(const GroupRun& run, std::string_view from) : run_(&run), from_(from) {
  // A group's first periods may end the block before the one that starts with it.
  const auto after = std::ranges::partition_point(
      run.blocks, [start = GroupRun::indexed(from)](const GroupRun::Block& block) {
        return block.first_group < start;
      });
  next_block_ = std::max<std::ptrdiff_t>(after - run.blocks.begin(), 1) - 1;
}

const SavedGroup* RunReader::next() {
  std::string kept;
  do {
    const GroupRun::Block* block = nullptr;
    if (in_.remaining() == 0) {
      if (next_block_ == run_->blocks.size()) return nullptr;
      latest_.group = kept = std::string(latest_.group);
      block = &run_->blocks[next_block_++];
      const ByteView bytes = run_->bytes.read(block->offset, block->size, buffer_);
      if (kernels::hash_bytes(as_text(bytes)) != block->checksum)
        damaged("the checksum of a block does not match");
      in_ = Reader(bytes);
    }
    const SavedGroup saved = SavedGroup::read(in_);
    if (block != nullptr && GroupRun::indexed(saved.group) != block->first_group)
      damaged("its index is wrong");
    if (std::exchange(has_latest_, true) &&
        std::tie(saved.group, saved.period) <= std::tie(latest_.group, latest_.period))
      damaged("its groups are out of order");
    latest_ = saved;
  } while (!from_.empty() && latest_.group < from_);
  from_.clear();
  return &latest_;
}

}  // namespace weir::codec
