"""Run the vignettes and write their pages: `python vignettes/render.py [SCRIPT...]`."""

import contextlib
import io
import os
import sys
import warnings
from pathlib import Path

import jupytext
import matplotlib
from matplotlib import pyplot

HERE = Path(__file__).resolve().parent


def render(script: Path) -> dict[Path, bytes]:
    """The page and its figures."""
    blocks, figures, variables = [], {}, {"__name__": "__main__", "__file__": str(script)}
    for cell in jupytext.read(script, fmt="py:percent").cells:
        if cell.cell_type == "markdown":
            blocks.append(cell.source)
            continue
        with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
            warnings.showwarning = lambda text, kind, *_: print(f"{kind.__name__}: {text}")
            exec(compile(cell.source, script.name, "exec"), variables)
        blocks.append(f"```python\n{cell.source}\n```")
        if text := printed.getvalue().rstrip():
            lines = (line.rstrip() for line in text.replace(f"{HERE}{os.sep}", "").splitlines())
            blocks.append("\n".join(["```text", *lines, "```"]))
        for number in pyplot.get_fignums():
            name, image = f"figures/{script.stem}_{len(figures) + 1}.png", io.BytesIO()
            pyplot.figure(number).savefig(image, dpi=100, metadata={"Software": None})
            figures[HERE / name] = image.getvalue()
            blocks.append(f"![Figure {len(figures)}]({name})")
        pyplot.close("all")
    blocks.append(f"*This page is the output of [{script.name}]({script.name}).*\n")
    return {script.with_suffix(".md"): "\n\n".join(blocks).encode()} | figures


def main(names: list[str]) -> None:
    matplotlib.use("Agg")
    (HERE / "figures").mkdir(exist_ok=True)
    for script in [Path(name).resolve() for name in names] or sorted(HERE.glob("[0-9]*.py")):
        try:
            files = render(script)
        except (SystemExit, OSError) as reason:  # how a vignette says that it lacks its data
            print(f"{script.name}: not run, its page stays as it is. {reason}")
            pyplot.close("all")
            continue
        for path, content in files.items():
            path.write_bytes(content)
        print(f"{script.name}: wrote its page and {len(files) - 1} figures")


if __name__ == "__main__":
    main(sys.argv[1:])
