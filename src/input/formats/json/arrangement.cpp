#include "input/formats/json/arrangement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <list>
#include <set>

#include "input/formats/format.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/text/json_cursor.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

std::string_view from_first_value(std::string_view text) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  return text.substr(std::min(text.find_first_not_of(" \t\r\n\x1E"), text.size()));
}

/// Some objects, and the paths in them.
struct JsonObjects {
  /// Of the array that they are in.
  std::string path;
  std::set<std::string> members;
  std::set<std::string> arrays;

  [[nodiscard]] bool has(const std::string& field) const {
    const std::string name = comparable(field);
    return members.contains(name) || std::ranges::any_of(arrays, [&](const std::string& array) {
             return name.starts_with(array + '.');
           });
  }

  /// Whether services keep their records under this name.
  [[nodiscard]] bool is_usual() const {
    const std::string name = comparable(path.substr(path.rfind('.') + 1));
    return std::ranges::count(
               words_of(
                   "records data items features results value rows events logevents entries hits"),
               name) != 0;
  }
};

/// The first value of a text, which may end anywhere.
class FirstValue {
 public:
  explicit FirstValue(std::string_view text) {
    std::string padded(text);
    padded.append(kernels::kTextPadding, '\n');
    json_.start({padded.data(), text.size()});
    json_.enter({padded.data(), text.size()});
    visit(text.starts_with('{') ? &outer : nullptr, "", 1);
    is_cut_short = json_.is_cut_short();
    is_broken = json_.fault() != nullptr && !is_cut_short;
    spans_lines =
        text.substr(0, json_.place()).find_first_of("\r\n") < text.find_last_not_of("\r\n");
    rest = from_first_value(text.substr(json_.place()));
  }

  JsonObjects outer;
  /// The arrays of objects that lie in no other array.
  std::list<JsonObjects> lists;
  bool is_cut_short = false;
  bool is_broken = false;
  bool spans_lines = false;
  std::string_view rest;

 private:
  /// `path` is empty or ends with a dot. Members are noted in `objects` unless that is null.
  void visit(JsonObjects* objects, const std::string& path, int depth) {
    constexpr std::size_t kMostMembers = 4096;
    constexpr std::size_t kLongestPath = 256;
    const char open = json_.peek();
    if (open != '{' && open != '[') return json_.skip_value(depth);
    if (objects != nullptr &&
        (objects->members.size() > kMostMembers || path.size() > kLongestPath))
      objects = nullptr;
    const std::string own = path.substr(0, path.size() - 1);
    JsonObjects* items = nullptr;
    bool is_empty = true;
    if (open == '[' && objects != nullptr) objects->arrays.insert(comparable(own));
    json_.for_each_member(depth, scratch_, [&](std::string_view name) {
      is_empty = false;
      if (open == '{' && objects != nullptr) {
        const std::string member = path + std::string(name);
        objects->members.insert(comparable(member));
        visit(objects, member + '.', depth + 1);
        return true;
      }
      const bool is_record = objects == &outer && json_.peek() == '{';
      if (is_record && items == nullptr) items = &lists.emplace_back(JsonObjects{own});
      visit(is_record ? items : nullptr, "", depth + 1);
      return true;
    });
    if (open == '[' && is_empty && objects == &outer && JsonObjects{own}.is_usual())
      lists.push_back({own});
  }

  JsonCursor json_;
  Arena scratch_;
};

bool is_array_of_records(std::string_view text, const Sample& asked) {
  const Format* const told = format_told(asked);
  if (told == &kJsonArray) return true;
  const bool has_names = asked.first_name() || asked.options.all_fields || asked.options.edge_list;
  // Each line of JSON Lines may be an array too, whose items are asked for by number.
  const bool has_numbers = !has_names && asked.has_choice();
  if (told == nullptr && !has_names) {
    const FirstValue first(text);
    if (has_numbers || first.is_broken || !(first.rest.empty() || first.rest.starts_with('[')))
      return false;
  }
  std::string_view lines = text.substr(1);
  if (trim(take_line(lines)).empty()) return true;
  const std::string_view item = from_first_value(text.substr(1));
  if (has_numbers) return false;
  if (item.starts_with(']')) return from_first_value(item.substr(1)).empty();
  return item.starts_with('{') && from_first_value(item.substr(1)).find_first_of("\"}") == 0;
}

using JsonLists = std::vector<const JsonObjects*>;

std::string flags_for(const JsonLists& lists) {
  std::vector<std::string> flags;
  for (const JsonObjects* list : lists) flags.push_back("--records " + list->path);
  return list_names(flags);
}

/// The arrays that may hold the records. `is_alone` if no other value follows the first.
JsonLists lists_of_records(const FirstValue& first, bool is_alone, const Sample& asked) {
  // A name that the object has stays its own, unless nothing could read it so before.
  const bool prefers_items = is_alone && first.spans_lines;
  const std::vector<std::string> names = names_among(asked.fields);
  const auto is_outer = [&](const std::string& name) { return first.outer.has(name); };
  JsonLists all;
  JsonLists named;
  for (const JsonObjects& list : first.lists) {
    if (!is_alone && !list.is_usual()) continue;
    all.push_back(&list);
    if (std::ranges::any_of(names, [&](const std::string& name) {
          return list.has(name) &&
                 (!is_outer(name) || (prefers_items && list.is_usual() &&
                                      std::ranges::all_of(names, [&](const std::string& each) {
                                        return list.has(each);
                                      })));
        }))
      named.push_back(&list);
  }
  // Of records with lists, a later one may have the field that the first has only in its list.
  if (!is_alone && std::ranges::any_of(names, is_outer)) return {};
  if (named.empty()) {
    const bool is_bare = std::ranges::all_of(first.outer.members, [&](const std::string& member) {
      return all.size() == 1 && comparable(all[0]->path).starts_with(member);
    });
    const bool is_record = asked.options.format == &kJsonLines ||
                           asked.name.find(".jsonl") != std::string_view::npos ||
                           asked.name.find(".ndjson") != std::string_view::npos;
    if (std::ranges::any_of(names, is_outer) || (names.empty() && asked.has_choice()) ||
        (!is_bare && (!is_alone || is_record)))
      return {};
    named = all;
  }
  if (std::ranges::count_if(named, &JsonObjects::is_usual) == 1)
    std::erase_if(named, std::not_fn(&JsonObjects::is_usual));
  return named;
}

JsonArrangement arrange_objects(const FirstValue& first, bool is_alone, const Sample& asked) {
  const JsonLists lists = lists_of_records(first, is_alone, asked);
  JsonLists others;
  for (const JsonObjects& list : first.lists) {
    if (lists.size() != 1 || &list != lists[0]) others.push_back(&list);
  }
  if (lists.size() > 1 && asked.first_name()) {
    throw InvalidArgument(
        fmt::format("{} has several arrays that may hold its records: choose one of {}", asked.name,
                    flags_for(lists)));
  }
  JsonArrangement found;
  if (lists.size() == 1) {
    found.path = lists[0]->path;
    if (lists[0]->is_usual() && others.empty() && (is_alone || first.outer.members.size() == 1))
      return found;
    found.notes.push_back(
        fmt::format("the records of {} are taken to be the items of {}; --records names another "
                    "array, or . for the whole object",
                    asked.name, quote(*found.path)));
  } else if (is_alone && !others.empty()) {
    found.notes.push_back(
        fmt::format("{} is read as one JSON record; for the items of an array in it, give {}",
                    asked.name, flags_for(others)));
  }
  return found;
}

}  // namespace

JsonArrangement find_json_arrangement(ByteStream& stream, const Sample& asked) {
  constexpr std::size_t kLongestLook = 1 << 20;
  const ReadOptions& options = asked.options;
  const Format* const told = format_told(asked);
  const bool may_be_json = told == nullptr || told == &kJsonLines || told == &kJsonArray;
  std::size_t size = 64 << 10;
  std::string_view text = from_first_value(stream.peek(size, options.live));
  const bool is_json = may_be_json && text.find_first_of("[{") == 0;
  if (!options.records.empty()) {
    if (!is_json && !text.empty())
      throw InvalidArgument(fmt::format("--records is for JSON, which {} is not", asked.name));
    // As jq writes it too.
    std::string_view path = options.records;
    if (path.starts_with('.')) path.remove_prefix(1);
    if (path.ends_with("[]")) path.remove_suffix(2);
    if (!path.empty()) return {std::string(path)};
  }
  if (!is_json) return {};
  if (text[0] == '[')
    return is_array_of_records(text, asked) ? JsonArrangement{""} : JsonArrangement();

  std::optional<FirstValue> first(std::in_place, text);
  while (first->rest.empty() && !first->is_broken && !stream.peeked_to_end() &&
         size < kLongestLook && stream.peek(0).size() >= size)
    first.emplace(text = from_first_value(stream.peek(size *= 4, options.live)));
  std::string_view lines = text;
  const bool is_indented = trim(take_line(lines)) == "{";
  const bool is_followed = !first->rest.empty() && first->rest.find_first_of("{,") != 0;
  if (first->is_broken || is_followed) {
    const bool wants_json = told != nullptr || asked.wants_fields();
    return wants_json && (is_indented || (!first->is_broken && first->spans_lines))
               ? JsonArrangement{""}
               : JsonArrangement();
  }
  const bool is_alone = first->rest.empty() && (first->is_cut_short || stream.peeked_to_end());
  JsonArrangement found =
      options.records.empty() ? arrange_objects(*first, is_alone, asked) : JsonArrangement();
  const bool has_no_lines = !first->rest.empty() && lines.empty() && !stream.peeked_to_end();
  if (!found.path && (is_indented || has_no_lines ||
                      (first->spans_lines && !(first->is_cut_short && stream.peeked_to_end()))))
    found.path = "";
  return found;
}

}  // namespace weir::input
