"""Who is warned, and who needlessly: `python -m benchmarks.warnings DRIVES SEED MAP...`."""

import sys
from pathlib import Path

from roads.cache import open_map
from simulators.overtaking import score


def main(drives: int, seed: int, maps: list[Path]) -> None:
    print(
        "| Map | Phones send | Overtaken | In time | Not yet asking | In time, of the rest "
        "| Needless: drivers | Needless: answers |\n|---|---|--:|--:|--:|--:|--:|--:|"
    )
    for path in maps:
        found = score(open_map(path), drives, seed)
        for rule, sends in (("full", "all"), ("bare", "place only")):
            in_time = found.in_time[rule]
            needless = (
                f"{counts[rule] / counts['circle']:.2f}"
                for counts in (found.needless_drivers, found.needless_answers)
            )
            print(
                f"| {path.name.partition('.')[0]} | {sends} | {found.overtaken} "
                f"| {in_time / found.overtaken:.1%} | {found.unreachable} "
                f"| {in_time / (found.overtaken - found.unreachable):.1%} "
                f"| {' | '.join(needless)} |",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), [Path(name) for name in sys.argv[3:]])
