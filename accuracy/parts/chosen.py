"""The bounds of rows that are listed for being the highest, on data where all rows are alike."""

import json
import subprocess
import tempfile
from pathlib import Path

from study import Study, percent, write_table

KEYS, VALUES, SEEDS = 20_000, 100, 40
QUESTIONS = (
    "top -f k --distinct u",
    "distinct -f u --by k -n 10 --precision 8",
    "stats --by k -m distinct(u) -n 10 --precision 8",
)


def run(study: Study) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        flat = Path(folder) / "flat.csv"
        flat.write_text("k,u\n" + "".join(f"{n // VALUES},{n}\n" for n in range(KEYS * VALUES)))
        for question in QUESTIONS:
            cells = []
            for seed in range(SEEDS):
                command = [
                    study.build / "weir",
                    *question.split(),
                    flat,
                    "--json",
                    f"--seed={seed}",
                ]
                output = subprocess.check_output(list(map(str, command)), stderr=subprocess.DEVNULL)
                for row in json.loads(output)["rows"]:
                    cells.append(row.get("measures", {}).get("distinct(u)", row))
            bias = sum(cell["estimate"] for cell in cells) / len(cells) / VALUES - 1
            covered = sum(cell["lower"] <= VALUES <= cell["upper"] for cell in cells) / len(cells)
            rows.append([f"`{question}`", percent(bias), percent(covered)])
            study.require(covered >= 0.93, "the bounds of listed rows hold 95% of the time")
    write_table("chosen", ["Question", "Too high by", "Within bounds"], rows)
