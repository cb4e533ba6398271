"""Takes measurements in turn, and prints rows of the table."""

from statistics import median


def medians(runs, **measurements):
    """Takes the measurements in turn, so that they meet the same machine load."""
    rounds = [{name: take() for name, take in measurements.items()} for _ in range(runs)]
    return {
        name: {key: median(each[name][key] for each in rounds) for key in rounds[0][name]}
        for name in measurements
    }


def row(work, seconds, base=None, target=""):
    ratio = f"{seconds / base:.2f} ×" if base else ""
    figure = f"{seconds:.2f} s" if seconds >= 0.1 else f"{seconds * 1000:.2f} ms"
    print(f"| {work} | {figure} | {ratio} | {target} |", flush=True)
