"""Sketches of Spark data. Partitions are sketched where they lie, so only sketches travel."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import Any, Literal, TypeAlias, TypeVar, cast, get_args

try:
    import pyarrow
    from pyspark.sql import Column, DataFrame, SparkSession, functions, types
except ImportError as error:
    raise ImportError("weir.spark needs PySpark: pip install 'weir-sketch[spark]'") from error

from weir import _core, _questions, _spark_groups, _spark_scan, _spark_shares
from weir._errors import CutInCell, InvalidArgument, Note
from weir._inputs import question_inputs
from weir._result import Result
from weir._saved import Sketch, from_bytes

__all__ = ["merge", "merge_by", "scan", "sketch", "sketch_by", "with_estimates"]

AnySketch = Sketch | _core.ForeignHyperLogLog
_Distinct = _core.HyperLogLog | _core.UltraLogLog | _core.DistinctSample | _core.ForeignHyperLogLog
_Mergeable = Literal["distinct", "top", "count", "stats", "quantiles", "range", "cohorts", "report"]
S = TypeVar("S", bound=AnySketch)
Groups: TypeAlias = str | Column | Sequence[str | Column]
# Makes one sketch of the values in some tables or batches, or None if there is nothing to make.
Fold = Callable[[Iterable[Any]], Any]

# Partitions whose sketches meet in one node of the tree.
_FAN_IN = 32
# Rows are gathered up to this size before they are split into groups, so that groups are not tiny.
_WINDOW_BYTES = 64 << 20


def sketch(
    frame: DataFrame,
    column: str | Column,
    like: S,
    *,
    weight: str | Column | None = None,
    levels: int = 2,
) -> S:
    """The sketch of a column, of the kind and with the parameters of the empty sketch `like`.

    Sketches merge in a tree of `levels` levels; each but the last takes 32 sketches to one.
    """
    rows, fold = _keys(frame, column, weight, [], like)
    return cast(S, _collect(_tree(rows, fold, 0, like, levels), like) or like.copy())


def sketch_by(
    frame: DataFrame,
    column: str | Column,
    like: AnySketch,
    *,
    by: Groups,
    weight: str | Column | None = None,
    levels: int = 2,
) -> DataFrame:
    """A row for each group, null included: the columns `by`, and the saved bytes in `sketch`."""
    groups, names = _groups(frame, by)
    rows, fold = _keys(frame, column, weight, groups, like)
    return _one_per_group(_tree(rows, fold, len(groups), like, levels), names, like)


def merge(
    frame: DataFrame, column: str = "sketch", *, like: AnySketch | None = None, levels: int = 2
) -> Any:
    """The merge of a column of saved sketches, or None if it holds none.

    Only a ForeignHyperLogLog needs `like`, since its bytes do not say what they are.
    """
    rows, fold = _stored(frame, column, [], like)
    return _collect(_tree(rows, fold, 0, like, levels), like)


def merge_by(
    frame: DataFrame,
    column: str = "sketch",
    *,
    by: Groups,
    like: AnySketch | None = None,
    levels: int = 2,
) -> DataFrame:
    """As merge(), with a row for each group that has a sketch."""
    groups, names = _groups(frame, by)
    rows, fold = _stored(frame, column, groups, like)
    return _one_per_group(_tree(rows, fold, len(groups), like, levels), names, like)


def with_estimates(
    frame: DataFrame,
    column: str = "sketch",
    *,
    like: AnySketch | None = None,
    confidence: float = 0.95,
) -> DataFrame:
    """Replaces a column of distinct-count sketches by `estimate`, `lower` and `upper`."""
    names, column = ("estimate", "lower", "upper"), _spelling(frame, column)

    def estimate(data: bytes | None) -> Sequence[float | None]:
        if data is None:
            return (None, None, None)
        loaded = _load(data, like)
        if not isinstance(loaded, _Distinct):
            raise InvalidArgument(f"a {type(loaded).__name__} does not count different keys")
        return loaded.estimate(confidence)

    def estimate_batches(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            found = [estimate(cell.as_py()) for cell in batch[column]]
            answers = batch.drop_columns(column)
            for i, name in enumerate(names):
                answers = answers.append_column(name, pyarrow.array([f[i] for f in found], "f8"))
            yield answers

    fields = [types.StructField(name, types.DoubleType()) for name in names]
    schema = types.StructType([*frame.drop(column).schema, *fields])
    return frame.mapInArrow(estimate_batches, schema)


def scan(
    session: SparkSession,
    question: _Mergeable,
    *paths: question_inputs.Path | Sequence[question_inputs.Path],
    filesystem: Any = None,
    tasks: int | None = None,
    levels: int = 2,
    **options: Any,
) -> Result:
    """Answers a question as weir.distinct() and the rest do, with a share of the files to a task.

    Every executor must see the files at the same paths or URLs as the driver does.
    """
    if question not in get_args(_Mergeable) or options.get("exact"):
        raise InvalidArgument(
            "scan() answers distinct, top (not exact), count, stats, quantiles, range, cohorts "
            "and report, whose sketches merge"
        )
    _require_levels(levels)
    if not hasattr(session, "sparkContext"):
        raise InvalidArgument("scan() does not work on Spark Connect; it needs a classic session")
    context = session.sparkContext
    inputs = _spark_shares.listed(paths, filesystem)
    most_shares = 4 * context.defaultParallelism if tasks is None else tasks
    in_tasks = {"threads": int(context.getConf().get("spark.task.cpus", "1") or 1)} | options
    for cuts_text in (True, False):
        shares = _spark_shares.divide(inputs, most_shares, cuts_text)
        outcomes = context.parallelize(shares, len(shares)).map(
            partial(_spark_scan.read, question, in_tasks, inputs)
        )
        whole = outcomes.treeReduce(partial(_spark_scan.combine, options), levels)
        if not isinstance(whole, CutInCell):
            break
    return _questions.warned(_spark_scan.answer(question, options, whole))


def _require_levels(levels: int) -> None:
    if levels < 1:
        raise InvalidArgument(f"levels {levels} is out of range; choose 1 or more")


def _groups(frame: DataFrame, by: Groups) -> tuple[list[str | Column], list[str]]:
    """The columns, and what the result calls them."""
    groups = [by] if isinstance(by, str | Column) else list(by)
    names = [each if isinstance(each, str) else frame.select(each).columns[0] for each in groups]
    if not names or "sketch" in names:
        raise InvalidArgument("`by` must name one column or more, and none called 'sketch'")
    return groups, names


def _spelling(frame: DataFrame, column: str) -> str:
    """Spark finds a column in any letter case, and Arrow does not."""
    found = [name for name in frame.columns if name == column]
    found = found or [name for name in frame.columns if name.lower() == column.lower()]
    if len(found) != 1:
        raise InvalidArgument(f"{column!r} must name one of the columns {frame.columns}")
    return str(found[0])


def _group_names(count: int) -> list[str]:
    """Groups go by these names on the way, so that theirs cannot clash with ours."""
    return [f"group{i}" for i in range(count)]


def _select(frame: DataFrame, groups: list[str | Column], **values: str | Column) -> DataFrame:
    columns = dict(zip(_group_names(len(groups)), groups, strict=True)) | values
    return frame.select(*columns.values()).toDF(*columns)


def _load(data: bytes, like: AnySketch | None) -> AnySketch:
    if isinstance(like, _core.ForeignHyperLogLog):
        return like.from_bytes(data, like.system, integer_bits=like.integer_bits, seed=like.seed)
    return from_bytes(data)


def _merge_saved(saved: Iterable[bytes], like: AnySketch | None) -> Any:
    sketches = (_load(data, like) for data in saved)
    first = next(sketches, None)
    return None if first is None else reduce(operator.ior, sketches, first)


def _is_empty(like: Any) -> bool:
    if isinstance(like, _Distinct):
        return like.estimate().estimate == 0
    # The total would not tell, as deletes cancel in it.
    return bool(like | like == like)


def _keys(
    frame: DataFrame,
    column: str | Column,
    weight: str | Column | None,
    groups: list[str | Column],
    like: AnySketch,
) -> tuple[DataFrame, Fold]:
    if not isinstance(like, AnySketch):
        raise TypeError("`like` must be an empty sketch, such as weir.HyperLogLog()")
    if not _is_empty(like):
        raise InvalidArgument("`like` must be empty, as every partition starts from a copy of it")
    if weight is not None and isinstance(like, _Distinct):
        raise TypeError("a count of different keys takes no weights")
    values = {"key": column} if weight is None else {"key": column, "weight": weight}
    names = list(values)

    def fold(parts: Iterable[Any]) -> Any:
        result = like.copy()
        for part in parts:
            result.update(*(part[name] for name in names))
        return result

    rows = _select(frame, groups, **values)
    collation = getattr(rows.schema["key"].dataType, "collation", "UTF8_BINARY")
    if collation != "UTF8_BINARY":
        warnings.warn(
            f"the column has the collation {collation}, but a key is its exact text: texts that "
            "Spark takes for equal are different keys. Pass lower(column) to fold their case, or "
            "collate(column, 'UTF8_BINARY') to count them as they are",
            Note,
            stacklevel=3,
        )
    return rows, fold


def _stored(
    frame: DataFrame, column: str, groups: list[str | Column], like: AnySketch | None
) -> tuple[DataFrame, Fold]:
    def fold(parts: Iterable[Any]) -> Any:
        return _merge_saved((cell.as_py() for part in parts for cell in part["saved"]), like)

    rows = _select(frame, groups, saved=column)
    return rows.where(rows["saved"].isNotNull()), fold


def _windows(batches: Iterable[Any]) -> Iterator[Any]:
    window, size = [], 0
    for batch in batches:
        window.append(batch)
        size += batch.nbytes
        if size >= _WINDOW_BYTES:
            yield pyarrow.Table.from_batches(window)
            window, size = [], 0
    if window:
        yield pyarrow.Table.from_batches(window)


def _with_sketches(labels: Any, sketches: Iterable[AnySketch]) -> Iterator[Any]:
    """The rows of `labels` with a column of sketches, in batches of a bounded size."""
    saved, size, first = [], 0, 0
    for row, one in enumerate(sketches, 1):
        saved.append(one.to_bytes())
        size += len(saved[-1])
        if size >= _WINDOW_BYTES or row == len(labels):
            rows = pyarrow.table(labels.slice(first, len(saved)))
            yield from rows.append_column("sketch", pyarrow.array(saved)).to_batches()
            saved, size, first = [], 0, row


def _fold_partition(fold: Fold, groups: list[str], batches: Iterable[Any]) -> Iterator[Any]:
    if not groups:
        if (whole := fold(batches)) is not None:
            yield pyarrow.record_batch({"sketch": [whole.to_bytes()]})
        return
    for window in _windows(batches):
        labels, parts = _spark_groups.split(window, groups)
        yield from _with_sketches(labels, (fold([part]) for part in parts))


def _merge_equal(partials: DataFrame, labels: list[str], like: AnySketch | None) -> DataFrame:
    """One shuffle, which merges the sketches of rows with the same labels."""

    def merge_lists(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            merged = (_merge_saved(cell.as_py(), like) for cell in batch["sketches"])
            yield from _with_sketches(batch.select(labels), merged)

    lists = partials.groupBy(*labels).agg(functions.collect_list("sketch").alias("sketches"))
    return lists.mapInArrow(merge_lists, partials.select(*labels, "sketch").schema)


def _tree(
    rows: DataFrame, fold: Fold, group_count: int, like: AnySketch | None, levels: int
) -> DataFrame:
    """All levels of merging but the last. A sketch's way up depends on its partition alone."""
    _require_levels(levels)
    groups = _group_names(group_count)
    sketch_field = types.StructField("sketch", types.BinaryType())
    schema = types.StructType([*(rows.schema[name] for name in groups), sketch_field])
    partials = rows.mapInArrow(partial(_fold_partition, fold, groups), schema)
    partials = partials.withColumn("node", functions.spark_partition_id())
    for _ in range(levels - 1):
        partials = partials.withColumn("node", functions.floor(partials["node"] / _FAN_IN))
        partials = _merge_equal(partials, [*groups, "node"], like)
    return partials


def _collect(partials: DataFrame, like: AnySketch | None) -> Any:
    return _merge_saved((row["sketch"] for row in partials.select("sketch").collect()), like)


def _one_per_group(partials: DataFrame, groups: list[str], like: AnySketch | None) -> DataFrame:
    return _merge_equal(partials, _group_names(len(groups)), like).toDF(*groups, "sketch")
