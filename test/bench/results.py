"""The table that the benchmark prints, and the targets that its figures are held to."""
import sys


def print_heading(records):
    report(f"measure ({records:,} records)", "unirust", "baseline", "ratio", "target")
    print("|---" * 5 + "|")


def report(measure, ours, baseline, ratio, verdict=""):
    print(f"| {measure} | {ours} | {baseline} | {ratio} | {verdict} |", flush=True)


def skip(what, why):
    print(f"Skipped {what}: {why}.", file=sys.stderr)


def check(what, found, expected):
    if found != expected:
        raise SystemExit(f"wrong answer: {what} is {found}, not {expected}")


def judge(sign, is_met, must, goal):
    return "; ".join(f"{name} {sign} {bound:,g}: {'met' if is_met(bound) else '**MISS**'}"
                     for name, bound in (("must", must), ("goal", goal)) if bound is not None)


def at_most(figure, must=None, goal=None):
    return judge("<=", lambda bound: figure <= bound, must, goal)


def at_least(figure, must=None, goal=None):
    return judge(">=", lambda bound: figure >= bound, must, goal)


def report_rates(measure, records, seconds, baseline_name, baseline_seconds, **target):
    ratio = baseline_seconds / seconds
    report(measure, f"{records / seconds:,.0f} records/s",
           f"{baseline_name}: {records / baseline_seconds:,.0f}/s", f"{ratio:.2f} x the rate",
           at_least(ratio, **target))


def report_times(measure, seconds, baseline_name, baseline_seconds, **target):
    def show(time):
        return f"{time:.2f} s" if time >= 1 else f"{time * 1000:.1f} ms"

    ratio = seconds / baseline_seconds
    report(measure, show(seconds), f"{baseline_name}: {show(baseline_seconds)}",
           f"{ratio:.3g} x the time", at_most(ratio, **target))


def report_sizes(measure, size, baseline_name, baseline_size, **target):
    """The sizes are in bytes for each record."""
    ratio = size / baseline_size
    report(measure, f"{size:,.0f} bytes a record", f"{baseline_name}: {baseline_size:,.0f}",
           f"{ratio:.2f} x the size", at_most(ratio, **target))


def report_latency(measure, ours, plain, **target):
    def percentile(latencies, rank):
        return sorted(latencies)[len(latencies) * rank // 100]

    ratio = percentile(ours, 50) / percentile(plain, 50)
    report(measure, f"p50 {percentile(ours, 50):.3f} ms, p99 {percentile(ours, 99):.3f} ms",
           f"plain: p50 {percentile(plain, 50):.3f} ms", f"{ratio:.1f} x the time",
           at_most(ratio, **target))


def report_memory(measure, megabytes, allowed):
    report(f"private memory, {measure}", f"{megabytes:.0f} MB at most",
           f"256 MB + maintenance_work_mem: {allowed:.0f} MB",
           f"{megabytes / allowed:.2f} x the size", at_most(megabytes / allowed, must=1))
