"""Compute the paper's tables and figures, and set its values beside ours."""

import hashlib
import pkgutil
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import hiprec_tori
from hiprec_tori.disk import PathName, make_folder, replacing
from hiprec_tori.errors import InputError, check_choice
from hiprec_tori.progress import Progress, silent
from hiprec_tori.results import Result
from hiprec_tori.studies import paper
from hiprec_tori.studies.failures import reason
from hiprec_tori.studies.paper.frame import FAILED, Item, Picture, R
from hiprec_tori.studies.results import Comparison, Reproduction, Section
from hiprec_tori.version import __version__


def reproduce(
    name: str | Sequence[str] | None = None,
    *,
    quick: bool = False,
    folder: PathName = "reproduction",
    progress: Progress = silent,
) -> Reproduction:
    """Reproduce the named tables and figures of the paper, or all of them.

    Figures, ``report.md`` and every computed result go to ``folder/full``, or to ``folder/quick``
    at small orders. A second run reuses them. An item that fails gets a "failed" row.
    """
    items = paper_items()
    names = [name] if isinstance(name, str) else name or items
    chosen = [items[check_choice(word, "table or figure", items)] for word in names]
    home = make_folder(Path(folder) / ("quick" if quick else "full"))
    store = make_folder(home / f"results-{__version__}")
    settings = {"quick": bool(quick), "folder": str(home)}

    def result(sections: list[Section]) -> Reproduction:
        return Reproduction(problem=None, settings=settings, items=tuple(sections))

    known: dict[str, Section] = {}  # so that reproducing one item keeps the rest of the report
    with suppress(InputError):
        known = {item.name: item for item in hiprec_tori.load(home / "report.tori").items}
    for place, item in enumerate(chosen, start=1):
        label = f"{item.name} ({place}/{len(chosen)})"
        progress(label, 0.0)
        known[item.name] = _section(
            item, _Run(bool(quick), _labelled(progress, label), store), home
        )
        report = result([known[word] for word in items if word in known])
        hiprec_tori.save(report, home / "report.tori")
        with replacing(home / "report.md") as file:
            file.write(_markdown(report).encode())
    return result([known[item.name] for item in chosen])


def paper_items() -> dict[str, Item]:
    """Every table and figure, by name."""
    found = pkgutil.iter_modules(paper.__path__, f"{paper.__name__}.")
    modules = [import_module(module.name) for module in found]
    return {item.name: item for module in modules for item in getattr(module, "ITEMS", ())}


class _Run:
    def __init__(self, quick: bool, progress: Progress, store: Path) -> None:
        self.quick, self.progress, self.store = quick, progress, store
        self.computed = False

    def cached(self, name: str, compute: Callable[[], R]) -> R:
        digest = hashlib.sha256(name.encode()).hexdigest()[:8]
        path = self.store / f"{_file_name(name)}-{digest}.tori"
        with suppress(InputError):  # absent or damaged
            stored: R = hiprec_tori.load(path)
            return stored
        result, self.computed = compute(), True
        hiprec_tori.save(result, path)
        return result


def _labelled(progress: Progress, label: str) -> Progress:
    return lambda stage, done: progress(f"{label}: {stage}", done)


def _file_name(text: str) -> str:
    return re.sub(r"[^\w.]+", "-", text, flags=re.ASCII).strip("-.")[:80]


def _section(item: Item, run: _Run, home: Path) -> Section:
    rows: list[Comparison] = []
    figures: list[str] = []
    try:
        for part in item.produce(run):
            if not isinstance(part, Picture):
                rows.append(part)
                continue
            name = _file_name(f"{item.name}-{part.name}") + ".png"
            try:
                if run.computed or not (home / name).exists():
                    _draw(part.result, home / name)
                figures.append(name)
            except Exception as error:
                rows.append(Comparison(f"figure {part.name}", "", "", FAILED, reason(error)))
    except Exception as error:
        rows.append(Comparison("the rest of this item", "", "", FAILED, reason(error)))
    return Section(item.name, item.title, tuple(rows), tuple(figures))


def _draw(result: Result, path: Path) -> None:
    """An interruption must not leave half a figure, which the next run would keep."""
    draft = path.with_name(".draft.png")
    hiprec_tori.plot(result, draft)
    draft.replace(path)


def _markdown(report: Reproduction) -> str:
    def row(cells: Sequence[str]) -> str:
        return "| " + " | ".join(re.sub(r"([|*<\\])", r"\\\1", cell) for cell in cells) + " |"

    tally = ", ".join(f"{verdict}: {count}" for verdict, count in report.verdicts.items())
    lines = ["# The paper, reproduced", "", f"hiprec-tori {__version__}. Rows by verdict: {tally}."]
    if report.settings["quick"]:
        lines += ["", "This is a quick run at small orders, so expect differences."]
    for item in report.items:
        lines += ["", f"## {item.title}", "", f"`hiprec-tori reproduce {item.name}`", ""]
        if item.comparisons:
            lines += [row(("Quantity", "Paper", "Ours", "Verdict", "Note")), row(("---",) * 5)]
            lines += [row(tuple(vars(comparison).values())) for comparison in item.comparisons]
        lines += [f"\n![{name}]({name})" for name in item.figures]
    return "\n".join(lines) + "\n"
