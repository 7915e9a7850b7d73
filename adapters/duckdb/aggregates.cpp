// weir_sketch, weir_merge and weir_count_distinct. Each group has a Sketch.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "saved.hpp"
#include "values.hpp"

namespace weir::sql {
namespace {

/// A standard error of 0.59%, in 16 KiB.
constexpr std::string_view kCountDistinctSpec = "distinct sketch=ull precision=14";
constexpr std::size_t kMostPending = 2048;

/// DuckDB moves it byte by byte when it spills.
struct State {
  /// Among many groups a sketch is seldom in the cache, so it takes its hashes many at a time.
  [[gnu::always_inline]] void gather(std::uint64_t hash) {
    if (pending.size() == pending.capacity()) [[unlikely]]
      return make_room_for(hash);
    __builtin_prefetch(pending.data() + pending.size() + 16, 1);
    pending.push_back(hash);
  }
  [[gnu::noinline]] void make_room_for(std::uint64_t hash) {
    // Most of a million groups have a few rows, and need no list.
    if (pending.empty() && ++rows_without_list <= 8) return sketch->add_hashes({&hash, 1});
    if (pending.size() >= kMostPending) {
      sketch->add_hashes(pending);
      pending.clear();
    }
    pending.reserve(std::clamp<std::size_t>(4 * pending.size(), 32, kMostPending));
    pending.push_back(hash);
  }

  /// From the first row on, since only a row can tell the spec.
  std::optional<Sketch> sketch;
  std::vector<std::uint64_t> pending;
  /// The ParsedSpec that it was last found to have.
  std::uint64_t spec_id = 0;
  int rows_without_list = 0;
};

State& state_of(duckdb_aggregate_state state) { return *reinterpret_cast<State*>(state); }

void require_same_spec(const Spec& a, const Spec& b) {
  if (a == b) return;
  throw MismatchError("the spec changes within a group, from '" + a.text() + "' to '" + b.text() +
                      "'");
}

struct ParsedSpec {
  Spec spec;
  std::uint64_t id;
};

/// What a thread keeps from chunk to chunk. With specs of its own, it shares no reference count.
class Adder {
 public:
  /// Adds rows that have one spec.
  void add(duckdb_data_chunk chunk, idx_t first, idx_t end, std::string_view spec_text,
           const duckdb_aggregate_state* states) {
    const Column keys(chunk, 0);
    std::optional<Column> weights;
    if (duckdb_data_chunk_get_column_count(chunk) > 2) weights.emplace(chunk, 2);
    const ParsedSpec& parsed =
        parse(spec_text, keys, weights ? duckdb_decimal_scale(weights->type) : 0);

    const bool is_one_group = std::equal(states + first + 1, states + end, states + first);
    for (idx_t row = first; row < (is_one_group ? first + 1 : end); ++row) {
      if (State& state = state_of(states[row]); state.spec_id != parsed.id) {
        if (!state.sketch) state.sketch.emplace(parsed.spec);
        require_same_spec(state.sketch->spec(), parsed.spec);
        state.spec_id = parsed.id;
      }
    }

    rows_.resize(end - first);
    std::iota(rows_.begin(), rows_.end(), static_cast<std::uint32_t>(first));
    Rows rows = weights ? without_nulls(*weights, rows_) : rows_;
    const KeyList list = read_keys(keys, rows, parsed.spec.kind());
    if (rows.empty()) return;
    const int decimals = parsed.spec.recipe().weight_decimals;
    if (!weights && decimals != 0) throw InvalidArgument("a spec with decimals= needs a weight");
    const Weights sizes = weights ? read_weights(*weights, rows, decimals) : Weights();
    const auto add_list = [&](auto batch) {
      Sketch& any = *state_of(states[first]).sketch;
      std::size_t n = 0;
      if (is_one_group) {
        any.add(batch, sizes);
      } else if (parsed.spec.kind() == Spec::Kind::kDistinct && !weights) {
        // Each state is fetched a row ahead, or its load would wait for the stores before it.
        State* next = &state_of(states[rows[0]]);
        for (const std::uint64_t hash : any.hash(batch)) {
          n += n + 1 < rows.size();
          std::exchange(next, &state_of(states[rows[n]]))->gather(hash);
        }
      } else {
        for (; n < rows.size(); ++n)
          state_of(states[rows[n]]).sketch->add(batch[n], weights ? sizes[n] : 1);
      }
    };
    std::visit(add_list, list);
  }

 private:
  /// The types of the arguments fill in what the text leaves open.
  const ParsedSpec& parse(std::string_view given, const Column& keys, int decimals) {
    std::string text(given);
    const auto has = [given](std::string_view part) { return given.find(part) != given.npos; };
    if (has("quantiles") && !has("type=") && is_time(keys)) text += " type=time";
    if (decimals != 0 && !has("decimals=")) text += " decimals=" + std::to_string(decimals);
    if (const auto known = specs_.find(text); known != specs_.end()) return known->second;

    const Spec spec(text);
    if (spec.periods() != Periods())
      throw InvalidArgument("in SQL a spec has no every= or keep=; GROUP BY the period instead");
    constexpr std::size_t kMostSpecs = 256;
    if (specs_.size() == kMostSpecs) specs_.clear();
    static std::atomic<std::uint64_t> last_id = 0;
    return specs_.emplace(text, ParsedSpec{spec, ++last_id}).first->second;
  }

  std::unordered_map<std::string, ParsedSpec> specs_;
  std::vector<std::uint32_t> rows_;
};

thread_local Adder adder;

struct MakeSketch {
  static void update(duckdb_data_chunk chunk, idx_t size, duckdb_aggregate_state* states) {
    if (duckdb_data_chunk_get_column_count(chunk) == 1)
      return adder.add(chunk, 0, size, "distinct", states);
    const Column specs(chunk, 1);
    const auto* const texts = specs.cells<duckdb_string_t>();
    for (idx_t first = 0, end = 0; first < size; first = end) {
      if (specs.is_null(first)) throw InvalidArgument("a spec cannot be NULL");
      while (end < size && !specs.is_null(end) && same_text(texts[end], texts[first])) ++end;
      adder.add(chunk, first, end, text_of(texts[first]), states);
    }
  }
  static constexpr bool kHasOneSpec = true;
  static void finalize(const std::optional<Sketch>& sketch, duckdb_vector out, idx_t row) {
    if (!sketch) return set_null(out, row);
    const std::vector<std::uint8_t> bytes = sketch->to_bytes();
    if (bytes.size() > UINT32_MAX) throw InvalidArgument("this sketch is too large for a BLOB");
    duckdb_vector_assign_string_element_len(out, row, reinterpret_cast<const char*>(bytes.data()),
                                            bytes.size());
  }
};

struct MergeSketches : MakeSketch {
  static void update(duckdb_data_chunk chunk, idx_t size, duckdb_aggregate_state* states) {
    const Column blobs(chunk, 0);
    SavedSketches saved(chunk, 0);
    for (idx_t row = 0; row < size; ++row) {
      if (blobs.is_null(row)) continue;
      std::optional<Sketch>& sketch = state_of(states[row]).sketch;
      sketch ? sketch->merge(saved.at(row)) : void(sketch = saved.at(row));
    }
  }
  static constexpr bool kHasOneSpec = false;
};

struct CountDistinct : MergeSketches {
  static void update(duckdb_data_chunk chunk, idx_t size, duckdb_aggregate_state* states) {
    adder.add(chunk, 0, size, kCountDistinctSpec, states);
  }
  static void finalize(const std::optional<Sketch>& sketch, duckdb_vector out, idx_t row) {
    cells_of<std::int64_t>(out)[row] = sketch ? std::llround(sketch->distinct().estimate) : 0;
  }
};

template <class Aggregate>
void set_callbacks(duckdb_aggregate_function function) {
  using Info = duckdb_function_info;
  using States = duckdb_aggregate_state*;
  duckdb_aggregate_function_set_functions(
      function, [](Info) -> idx_t { return sizeof(State); },
      [](Info, duckdb_aggregate_state state) { new (state) State; },
      [](Info info, duckdb_data_chunk chunk, States states) {
        guarded(info, duckdb_aggregate_function_set_error, [&] {
          if (const idx_t size = duckdb_data_chunk_get_size(chunk); size != 0)
            Aggregate::update(chunk, size, states);
        });
      },
      [](Info info, States sources, States targets, idx_t count) {
        guarded(info, duckdb_aggregate_function_set_error, [&] {
          for (idx_t n = 0; n < count; ++n) {
            const State& source = state_of(sources[n]);
            State& target = state_of(targets[n]);
            if (Aggregate::kHasOneSpec && source.sketch && target.sketch)
              require_same_spec(target.sketch->spec(), source.sketch->spec());
            if (!source.sketch) continue;
            target.sketch ? target.sketch->merge(*source.sketch)
                          : void(target.sketch = source.sketch);
            for (const std::uint64_t hash : source.pending) target.gather(hash);
          }
        });
      },
      [](Info info, States states, duckdb_vector out, idx_t count, idx_t offset) {
        guarded(info, duckdb_aggregate_function_set_error, [&] {
          for (idx_t n = 0; n < count; ++n) {
            const State& state = state_of(states[n]);
            // A copy takes what is pending, so that the next group can have its memory again.
            std::optional<Sketch> whole;
            if (!state.pending.empty()) whole.emplace(*state.sketch).add_hashes(state.pending);
            Aggregate::finalize(whole ? whole : state.sketch, out, offset + n);
          }
        });
      });
  duckdb_aggregate_function_set_destructor(function, [](States states, idx_t count) {
    for (idx_t n = 0; n < count; ++n) std::destroy_at(&state_of(states[n]));
  });
}

/// Any of the parameters after the first may be left off the end.
template <class Aggregate>
void register_aggregate(duckdb_connection connection, const char* name,
                        const std::vector<Type>& parameters, const Type& result) {
  duckdb_aggregate_function_set set = duckdb_create_aggregate_function_set(name);
  for (std::size_t count = 1; count <= parameters.size(); ++count) {
    duckdb_aggregate_function function = duckdb_create_aggregate_function();
    duckdb_aggregate_function_set_name(function, name);
    for (const Type& type : std::span(parameters).first(count))
      duckdb_aggregate_function_add_parameter(function, type);
    duckdb_aggregate_function_set_return_type(function, result);
    duckdb_aggregate_function_set_special_handling(function);
    set_callbacks<Aggregate>(function);
    duckdb_add_aggregate_function_to_set(set, function);
    duckdb_destroy_aggregate_function(&function);
  }
  const duckdb_state status = duckdb_register_aggregate_function_set(connection, set);
  duckdb_destroy_aggregate_function_set(&set);
  if (status != DuckDBSuccess) throw Error(std::string("DuckDB refused the function ") + name);
}

}  // namespace

void register_aggregates(duckdb_connection connection) {
  const Type any = DUCKDB_TYPE_ANY;
  const Type blob = DUCKDB_TYPE_BLOB;
  register_aggregate<MakeSketch>(connection, "weir_sketch", {any, DUCKDB_TYPE_VARCHAR, any}, blob);
  register_aggregate<MergeSketches>(connection, "weir_merge", {blob}, blob);
  register_aggregate<CountDistinct>(connection, "weir_count_distinct", {any}, DUCKDB_TYPE_BIGINT);
}

}  // namespace weir::sql
