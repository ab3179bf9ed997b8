"""Runs benchmarks and prints their tables as Markdown. Keep the machine otherwise idle."""

import argparse

import bench_blocks
import bench_commands
import bench_latency
import bench_offline
import bench_records
import soak

SUITES = {
    suite.__name__: suite
    for suite in (
        bench_blocks.headline,
        bench_blocks.sizes,
        bench_blocks.topologies,
        bench_blocks.recursive,
        bench_latency.latency,
        bench_offline.arrays,
        bench_records.records,
        bench_offline.designs,
        bench_offline.startup,
        bench_commands.files,
        bench_commands.tables,
        bench_commands.stream,
        soak.soak,
    )
}


def plot_sizes(rows, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for kind, style in (("complex", "-"), ("real", "--")):
        chosen = [row for row in rows if row.case.endswith(kind)]
        taps = [int(row.case.split()[0]) for row in chosen]
        axes.semilogx(taps, [row.ours for row in chosen], f"C0o{style}", label=f"fracdsp, {kind}")
        axes.semilogx(taps, [row.theirs for row in chosen], f"C1s{style}", label=f"the faster stock filter, {kind}")
    axes.set(xlabel="taps", ylabel="MS/s in a flowgraph", ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path)


def main():
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="NAME", help=f"{', '.join(SUITES)}; default: all but soak")
    parser.add_argument("--plot", metavar="PNG", help="draw the result of `sizes`")
    args = parser.parse_args()
    if unknown := set(args.suites) - set(SUITES):
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    for name in args.suites or [name for name in SUITES if name != "soak"]:
        print(f"\n### {SUITES[name].__doc__} (`{name}`)\n")
        print("| case | fracdsp | peer | peer's figure | ratio | goal |\n|---|---|---|---|---|---|")
        rows = []
        for row in SUITES[name]():
            print(row.markdown(), flush=True)
            rows.append(row)
        if name == "sizes" and args.plot:
            plot_sizes(rows, args.plot)


if __name__ == "__main__":
    main()
