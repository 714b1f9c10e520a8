"""`gcheb batch`."""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

from gcheb_jax.cli import shared
from gcheb_jax.cli.flag_groups import takes
from gcheb_jax.cli.hosts import Hosts, read_hosts
from gcheb_jax.cli.many import designed_blocks
from gcheb_jax.cli.progress import progress_bar
from gcheb_jax.cli.spec_options import takes_overrides
from gcheb_jax.reading.lines import Line, read_lines
from gcheb_jax.report.files.batch_file import BatchFile, json_line
from gcheb_jax.report.files.output import check_target
from gcheb_jax.report.text.quantities import counted
from gcheb_jax.search.result import Design
from gcheb_jax.spec.choices import check_method, check_method_name
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.model import Spec


@takes_overrides
@takes(hosts=read_hosts)
def batch(
    overrides: dict[str, Any],
    hosts: Hosts,
    specs: Annotated[
        Path, typer.Argument(metavar="SPECS.jsonl", help="One JSON spec a line; - for standard input.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="PATH", help="A .jsonl or .csv file to write.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue an interrupted --output.")] = False,
    method: shared.Method = "exchange",
) -> None:
    """Design one spec a line, and stream one result a line in the same order.

    Exit status: 2 if any line is bad, else 1 if any spec is not met, else 0.
    """
    check_method_name(method)
    check_target(output if hosts.writes else None, "--output", (".jsonl", ".csv"))
    if resume and output is None:
        raise refusal("--resume", "needs the --output file to continue")
    if output is not None and output.exists() and specs.exists() and output.samefile(specs):
        raise refusal("--output", "this is the input file")
    settings = method + json.dumps(overrides, sort_keys=True)
    file = BatchFile(output) if output is not None and hosts.writes else None
    lines = _lines(specs)
    tally = _skip_finished(file, lines, settings) if file and resume else Counter()
    tally = _follow_first_host(hosts, tally, lines)

    def job(line: Line) -> tuple[dict[str, Any], Spec | Exception]:
        tag = {"line": line.number, "checksum": line.checksum(settings)}
        try:
            check_method(spec := line.spec(overrides), method)
        except SpecError as error:
            return tag, error
        return tag, spec

    total = sum(1 for _ in _lines(specs)) if sys.stderr.isatty() and specs.is_file() else None
    unchecked = 0
    with progress_bar(total) as advance:
        advance(tally.total())
        for block in designed_blocks(map(job, lines), method, hosts):
            if file:
                file.write(block)
            for tagged in () if file or not hosts.writes else block:
                sys.stdout.write(json_line(*tagged))
                sys.stdout.flush()
            tally.update(None if isinstance(result, Exception) else result.meets_spec for _, result in block)
            unchecked += sum(isinstance(each, Design) and bool(each.spec.unchecked) for _, each in block)
            advance(len(block))
    if not tally:
        raise refusal(str(specs), "there is no spec in it")
    print(f"{tally[True]} met, {tally[False]} not met, {tally[None]} bad", file=sys.stderr)
    if unchecked:
        some = f"some requirements of {counted(unchecked, 'spec')}"
        print(f"NOT checked: {some}; see `unchecked`", file=sys.stderr)
    raise typer.Exit(2 if tally[None] else 1 if tally[False] else 0)


def _lines(path: Path) -> Iterator[Line]:
    try:
        if str(path) == "-":
            yield from read_lines(sys.stdin.buffer)
        else:
            with path.open("rb") as stream:
                yield from read_lines(stream)
    except OSError as error:
        raise refusal(str(path), f"cannot read it: {error.strerror}") from None


def _follow_first_host(
    hosts: Hosts, tally: Counter[bool | None], lines: Iterator[Line]
) -> Counter[bool | None]:
    """Only host 0 has the earlier results. The others pass over as many lines."""
    if hosts.total == 1:
        return tally
    endings = (True, False, None)
    counts = hosts.gathered(*(tally[ending] for ending in endings))[0]
    for _ in islice(lines, 0 if hosts.writes else sum(counts)):
        pass
    return +Counter(dict(zip(endings, counts, strict=True)))


def _skip_finished(file: BatchFile, lines: Iterator[Line], settings: str) -> Counter[bool | None]:
    """Pass over the lines whose results the file holds, and count how those ended."""
    tally: Counter[bool | None] = Counter()
    for done in file.earlier():
        line = next(lines, None)
        if line is None or (line.number, line.checksum(settings)) != (done.line, done.checksum):
            raise refusal(
                "--resume",
                f"the result for line {done.line} came from another input or other flags; "
                "leave --resume out to start again",
            )
        tally[done.met] += 1
    return tally
