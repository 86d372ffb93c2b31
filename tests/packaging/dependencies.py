"""Which of the product's source files and folders depend on which.

A file depends on each header that it includes, and on each file whose symbols its object uses.
To print the folders, each with those that it uses and before all of them, run:

    make && python3 tests/packaging/dependencies.py
"""

import graphlib
import re
import subprocess
from collections import defaultdict
from pathlib import Path


def sources(root):
    """The product's C files and headers, relative to `root`."""
    return sorted(path.relative_to(root) for top in root.iterdir()
                  if top.name not in ("build", "packaging", "tests") and top.name[0] != "."
                  for path in top.rglob("*.[ch]"))


def symbol_uses(objects, files):
    """Yields (user, definer, symbol) for each symbol that one file takes from another."""
    source_of = {str(objects / file.with_suffix(".o")): file
                 for file in files if file.suffix == ".c"}
    listing = subprocess.run(["nm", "--portability", "--print-file-name", "--extern-only",
                              *source_of], check=True, text=True, stdout=subprocess.PIPE).stdout
    definers, uses = defaultdict(list), []
    for path, symbol, kind in re.findall(r"^(.+): (\S+) (\w)", listing, re.MULTILINE):
        if kind in "Uwv":
            uses.append((source_of[path], symbol))
        else:
            definers[symbol].append(source_of[path])
    for user, symbol in uses:
        # Two programs may each define a symbol of the same name.
        own = [file for file in definers[symbol] if file.parts[0] == user.parts[0]]
        for definer in own or definers[symbol]:
            yield user, definer, symbol


def file_graph(root, objects):
    """Maps each file to {a file that it uses: one example of that use}."""
    files = sources(root)
    graph = {file: {} for file in files}
    for file in files:
        for name in re.findall(r'^\s*#\s*include\s*"(.+?)"', (root / file).read_text(), re.M):
            for folder in (root / file).parent, root:
                header = (folder / name).resolve()
                if header.is_relative_to(root) and header.relative_to(root) in graph:
                    graph[file][header.relative_to(root)] = f"{file} includes {name}"
    for user, definer, symbol in symbol_uses(objects, files):
        graph[user][definer] = f"{user} uses {symbol} of {definer}"
    return graph


def folder_graph(files):
    """The same graph between folders. A subfolder counts as a folder of its own."""
    graph = {file.parent: {} for file in files}
    for file, used in files.items():
        for other, example in used.items():
            if other.parent != file.parent:
                graph[file.parent].setdefault(other.parent, example)
    return graph


def cycle(graph):
    """The uses that form one cycle, or an empty list if there is none."""
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        nodes = error.args[1][::-1]
        return [graph[user][used] for user, used in zip(nodes, nodes[1:])]
    return []


def uses_of_programs(files):
    """The uses of a program's files from outside that program, such as from common/."""
    return [example for file, used in files.items() for other, example in used.items()
            if other.parts[0] not in ("common", file.parts[0])]


def in_order(graph):
    """The nodes of a graph without cycles, each before all those that it uses."""
    return list(graphlib.TopologicalSorter(graph).static_order())[::-1]


if __name__ == "__main__":
    ROOT = Path(__file__).resolve().parents[2]
    folders = folder_graph(file_graph(ROOT, ROOT / "build/obj"))
    if cycle(folders):
        raise SystemExit("\n".join(["The folders form a cycle:", *cycle(folders)]))
    for folder in in_order(folders):
        print(f"{folder}:", *sorted(folders[folder]))
