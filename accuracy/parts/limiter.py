"""The rate limiter's wrong refusals, as more keys are in debt."""

from study import Study, percent, write_table

MEMORY = 1 << 20


def run(study: Study) -> None:
    rows = []
    for bytes_each in (128, 64, 32, 24, 16, 8, 4):
        keys = MEMORY // bytes_each
        found = study.measure("limiter", MEMORY, keys).iloc[0]
        refused = percent(found.refused_1), percent(found.refused_50)
        rows.append([f"{keys:,}", bytes_each, percent(found.load), *refused, int(found.let_past)])
        study.require(found.let_past == 0, "a limiter lets no key past its limit")
        if bytes_each >= 32:
            study.require(found.refused_50 < 0.002, "with 32 bytes a key, few are refused wrongly")
    header = [
        "Keys at their limit",
        "Bytes each",
        "`load()`",
        "Refused 1",
        "Refused 50",
        "Let past",
    ]
    write_table("limiter", header, rows)
