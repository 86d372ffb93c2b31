"""The figures as Markdown and as a chart."""

import math
from html import escape

from .targets import MIB, RACES, duration, verdicts

OURS, THEIRS, INK, FAINT = "#1c64c4", "#8a919c", "#1f2328", "#e1e4e8"
PROFILES = [("glibc", "getpwnam, hot names", "What glibc adds", "getpwnam through"),
            ("account", "parts", "Where an account check goes", "Part")]


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def series(figures):
    """What is shown for each size, as {(work, of whom): text}."""
    shown = {}
    for race in RACES:
        for name, seconds in figures.get(race.row, {}).get(race.work, {}).items():
            shown.setdefault((f"{race.work}, against {race.peer}", name), duration(seconds))
    for row in "import", "sync":
        if cost := figures.get(row, {}).get(row):
            shown[row, "time"] = duration(cost["seconds"])
            shown[row, "processor time"] = duration(cost["processor"])
            shown[row, "memory"] = f"{cost['bytes'] / MIB:.0f} MiB"
    return shown


def by_size_table(by_size):
    columns = [series(figures) for figures in by_size.values()]
    works = {}
    for work, name in columns[0]:
        works.setdefault(work, []).append(name)
    return table(["Work", "Figures", *(f"{size:,} users" for size in by_size)], [
        [work.partition(", against")[0], " / ".join(names),
         *(" / ".join(column[work, name] for name in names) for column in columns)]
        for work, names in works.items()])


def markdown(conditions, by_size):
    size = max(by_size)
    parts = [conditions + "\n", f"### Targets, at {size:,} users\n", table(
        ["Work", "Measured", "Result", "Target", "Met"],
        [[*verdict[:-1], "met" if verdict.met else "**not met**"]
         for verdict in verdicts(by_size)])]
    for row, work, title, heading in PROFILES:
        if found := by_size[size].get(row, {}).get(work):
            parts += [f"### {title}\n", table(
                [heading, "Time"], [[way, duration(time)] for way, time in found.items()])]
    return "\n".join([*parts, "### By size\n", by_size_table(by_size)])


def text(x, y, words, anchor="start", more=f'fill="{INK}"'):
    return f'<text x="{x:.0f}" y="{y}" text-anchor="{anchor}" {more}>{escape(words)}</text>'


def chart(by_size):
    """Two dots for each race, on one logarithmic axis of time."""
    size = max(by_size)
    races = [race for race in RACES if race.row in by_size[size]]
    left, decade, top, pitch = 290, 80, 70, 32
    width, bottom = left + 8 * decade + 130, top + pitch * len(races)

    def place(seconds):
        return left + decade * (math.log10(seconds) + 8)

    marks = [f'<rect width="{width}" height="{bottom + 34}" fill="white"/>',
             text(16, 28, f"Time for one operation at {size:,} users",
                  more=f'fill="{INK}" font-size="17" font-weight="bold"'),
             text(16, 50, "Logarithmic scale; further left is faster.")]
    for x, colour, name in (width - 200, OURS, "userpool"), (width - 100, THEIRS, "the peer"):
        marks += [f'<circle cx="{x}" cy="24" r="6" fill="{colour}"/>', text(x + 12, 28, name)]
    for power in range(-8, 1):
        x = place(10 ** power)
        marks += [f'<path d="M{x:.0f} {top}V{bottom}" stroke="{FAINT}"/>',
                  text(x, bottom + 20, duration(10 ** power), "middle")]

    for number, race in enumerate(races):
        y = top + pitch * number + pitch // 2
        ours, theirs = race.times(by_size[size])
        marks += [text(16, y + 4, race.work),
                  f'<path d="M{place(ours):.1f} {y}H{place(theirs):.1f}" stroke="{THEIRS}"/>']
        dots = [(theirs, THEIRS, f"{race.peer} {duration(theirs)}", theirs >= ours),
                (ours, OURS, duration(ours), theirs < ours)]
        for seconds, colour, label, on_the_right in dots:
            x = place(seconds)
            ink = f'fill="{OURS}" font-weight="bold"' if colour == OURS else f'fill="{INK}"'
            marks += [f'<circle cx="{x:.1f}" cy="{y}" r="6" fill="{colour}" stroke="white"/>',
                      text(x + 11, y + 4, label, more=ink) if on_the_right
                      else text(x - 11, y + 4, label, "end", ink)]
    return (f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{bottom + 34}" '
            'font-family="sans-serif" font-size="13">\n' + "\n".join(marks) + "\n</svg>\n")
