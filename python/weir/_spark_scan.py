"""One question over many files, read a share at a time by whichever process is given it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from weir import _questions, _spark_shares
from weir._errors import CutInCell, Error, InvalidArgument, MismatchError
from weir._inputs.question_inputs import Input
from weir._result import Result

_DELETED_ROWS = "whose log weir does not read"
_MOST_NOTES = 10
# These concern the whole answer, which no share has.
_FOR_THE_ANSWER = ("save", "key", "keys_from", "window", "latest", "alert", "min_count", "rest")
_FOR_THE_DATA = ("field", "weight", "by", "time", "remember", "where", "since", "until")


class Part(NamedTuple):
    """What some of the files hold."""

    sketch: bytes
    counts: dict[str, int]
    notes: list[str]
    is_empty: bool


# A failure that would recur is a value, so that it is not retried and keeps its type.
Outcome = Part | Error | TypeError


def read(
    question: str, options: Mapping[str, Any], inputs: list[Input], share: list[_spark_shares.Piece]
) -> Outcome:
    if options.get("history") is not None:
        return InvalidArgument("a scan keeps no history; give that to the question on one machine")
    files = _spark_shares.inputs_of(share, inputs)
    reading = _without(_FOR_THE_ANSWER, options)
    if question == "stats":
        reading = _without(("n",), reading) | {"limit": 1}
    # A count that nobody can ask about keys need not read them.
    is_total = question == "count" and all(
        options.get(name) is None for name in ("key", "keys_from", "save", "keep_sketch")
    )
    try:
        result = _questions.run(question, files, reading | {"keep_sketch": True}, is_total)
    except (Error, TypeError) as error:
        return error
    assert result.sketch is not None
    counts = result.input
    # A note on one share's answer says nothing of the whole; one on its input does.
    notes = result._input_notes
    # A table leaves out cells, not records.
    unread = 0 if question == "stats" else counts["missing"] + counts["malformed"]
    # Distinct counts guess nothing, and may be in the formats of other systems.
    is_empty = (
        question != "distinct"
        and counts["records"] == unread + counts.get("filtered", 0)
        and not any(map(_spark_shares.is_saved, files))
    )
    return Part(result.sketch, counts, notes, is_empty)


def _without(names: tuple[str, ...], options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in names}


def combine(options: Mapping[str, Any], first: Outcome, second: Outcome) -> Outcome:
    # The parts after a wrong cut may fail in any way.
    if isinstance(second, CutInCell):
        return second
    if not isinstance(first, Part):
        return first
    if not isinstance(second, Part):
        return second
    names = first.counts | second.counts
    counts = {name: first.counts.get(name, 0) + second.counts.get(name, 0) for name in names}
    notes = list(dict.fromkeys(first.notes + second.notes))[:_MOST_NOTES]
    # A share without values could only guess their type and decimals.
    if first.is_empty or second.is_empty:
        return (second if first.is_empty else first)._replace(counts=counts, notes=notes)
    merging = {name: options.get(name) for name in ("sketch", "memory")} | {"keep_sketch": True}
    try:
        merged = _questions.run("merge", [first.sketch, second.sketch], merging).sketch
    except MismatchError as error:
        return MismatchError(f"the files were read differently; set `type`: {error}")
    except Error as error:
        return error
    assert merged is not None
    return Part(merged, counts, notes, is_empty=False)


def answer(question: str, options: Mapping[str, Any], whole: Outcome) -> Result:
    if not isinstance(whole, Part):
        raise whole
    result = _questions.run(question, [whole.sketch], _without(_FOR_THE_DATA, options))
    result.input = whole.counts
    result.notes = whole.notes + result.notes
    # The merged sketch does not know that a table's log may have deleted some of its rows.
    if any(_DELETED_ROWS in note for note in whole.notes):
        result.summary.update(
            {name: False for name in ("exact", "proven") if name in result.summary}
        )
    return result
