import csv
import io
import json
import shutil

import pytest
from support import CONFIGS, DATA, cases, gcheb

from gcheb_jax import Spec, design, load_spec
from gcheb_jax.cli import many
from gcheb_jax.report.files.batch_file import BatchFile
from gcheb_jax.spec.model import changed

BAND1 = CONFIGS / "band1-receive.toml"
CASES = [case for case in cases("masks") if case["order"] <= 10][:12]
LINES = [json.dumps(case["spec"]) for case in CASES]


@pytest.fixture
def specs(tmp_path):
    path = tmp_path / "specs.jsonl"
    path.write_text("\n".join([*LINES[:3], "{oops", "", '{"return_loss": 20}', *LINES[3:]]))
    return path


def rows(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


def test_results_stream_in_order_and_bad_lines_stop_nothing(specs):
    run = gcheb("batch", specs)
    results = [json.loads(line) for line in run.stdout.splitlines()]
    assert run.exit_code == 2
    assert [result["line"] for result in results] == [1, 2, 3, 4, *range(6, 16)]
    assert "JSON" in results[3]["error"] and "return_loss_db" in results[4]["error"]
    assert [r["margin_db"] for r in results if "error" not in r] == pytest.approx(
        [c["margin_db"] for c in CASES]
    )


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_encodings_line_ends_and_flags(tmp_path, encoding, end):
    (path := tmp_path / "specs.jsonl").write_bytes(end.join(LINES[:3]).encode(encoding))
    assert gcheb("batch", path).exit_code == 0
    run = gcheb("batch", path, "--order", 2)
    assert run.exit_code == 1
    assert [json.loads(line)["order"] for line in run.stdout.splitlines()] == [2, 2, 2]


def test_an_overlong_or_undecodable_line_is_one_error(tmp_path):
    (path := tmp_path / "specs.jsonl").write_bytes(
        b" " * 3_000_000 + b'x\n{"name": "\xff"}\n' + LINES[0].encode()
    )
    long, broken, good = map(json.loads, gcheb("batch", path).stdout.splitlines())
    assert "1 MB" in long["error"] and "UTF-8" in broken["error"]
    assert (good["line"], good["order"]) == (3, CASES[0]["order"])


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    names = ["=1+1", " @x", "-2", 'a,"b"\nc', "x;=1", "滤波器"]
    (path := tmp_path / "specs.jsonl").write_text(
        "\n".join(json.dumps(CASES[0]["spec"] | {"name": n}) for n in names)
    )
    assert gcheb("batch", path, "--output", out := tmp_path / "out.csv").exit_code == 0
    assert [row["name"] for row in rows(out)] == ["'=1+1", "' @x", "'-2", 'a,"b"\\nc', "x;'=1", "滤波器"]
    assert json.loads(rows(out)[0]["zeros"]) == pytest.approx(CASES[0]["zeros"])


@pytest.mark.parametrize("suffix", ["jsonl", "csv"])
def test_resuming_from_any_cut_gives_the_whole_output(specs, tmp_path, suffix):
    gcheb("batch", specs, "-o", out := tmp_path / f"out.{suffix}")
    whole = out.read_bytes()
    for cut in (0, 7, whole.index(b"\n") + 1, len(whole) // 2, len(whole) - 1, len(whole)):
        out.write_bytes(whole[:cut])
        assert (
            gcheb("batch", specs, "-o", out, "--resume").exit_code == 2
        )  # for the bad lines, even earlier ones
        assert out.read_bytes() == whole


def test_an_interrupt_leaves_whole_lines(specs, tmp_path, monkeypatch):
    def interrupted(self, records, write=BatchFile.write):
        write(self, records)
        raise KeyboardInterrupt

    monkeypatch.setattr(many, "_BLOCK", 5)
    monkeypatch.setattr(BatchFile, "write", interrupted)
    assert gcheb("batch", specs, "-o", out := tmp_path / "out.jsonl").exit_code == 130
    assert [json.loads(line)["line"] for line in out.read_text().splitlines()] == [1, 2, 3, 4, 6]


def test_resuming_another_job_is_refused_and_loses_nothing(specs, tmp_path):
    gcheb("batch", specs, "-o", out := tmp_path / "out.jsonl")
    whole = out.read_bytes()
    assert "other flags" in gcheb("batch", specs, "-o", out, "--resume", "--max-zeros", 2).stderr
    specs.write_text("\n".join(LINES[::-1]))
    assert "another input" in gcheb("batch", specs, "-o", out, "--resume").stderr
    assert "cannot read" in gcheb("batch", tmp_path / "missing.jsonl", "-o", out).stderr
    assert "input file" in gcheb("batch", out, "-o", out).stderr
    assert out.read_bytes() == whole
    out.write_text("my notes")
    assert "not a result" in gcheb("batch", specs, "-o", out, "--resume").stderr
    assert out.read_text() == "my notes"


@pytest.mark.parametrize("name", ["results.jsonl", "results.csv"])
def test_output_of_format_1_still_opens(tmp_path, name):
    stored = DATA / "format-1"
    run = gcheb("batch", stored / "specs.jsonl", "-o", shutil.copy(stored / name, tmp_path), "--resume")
    assert "2 met, 0 not met, 1 bad" in run.stderr
    assert (tmp_path / name).read_bytes() == (stored / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("results.csv", ""),
        (
            "results-with-flags.csv",
            "--max-zeros 2 --return-loss 18 --insertion-loss 3 --min-infinite-zeros 3 --no-symmetric",
        ),
    ],
)
def test_a_batch_begun_in_format_1_goes_on_with_its_own_columns_and_checksums(tmp_path, name, flags):
    stored = DATA / "format-1"
    begun = b"".join((stored / name).read_bytes().splitlines(keepends=True)[:2])
    (out := tmp_path / name).write_bytes(begun + b"1,2,")
    gcheb("batch", stored / "specs.jsonl", "-o", out, "--resume", *flags.split())
    assert out.read_bytes().startswith(begun)
    for new, old in zip(rows(out), rows(stored / name), strict=True):
        assert list(new) == list(old) and None not in new.values()
        assert all(new[key] == old[key] for key in ("line", "checksum", "order", "meets_spec"))


@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.parametrize(
    "command",
    [("batch", CONFIGS / "examples.jsonl", "x.csv"), ("convert", BAND1, "x.toml")],
    ids=lambda c: c[0],
)
def test_an_overwritten_file_keeps_its_mode(tmp_path, command, mode):
    (out := tmp_path / command[-1]).write_text("old")
    out.chmod(mode)
    kept = out.stat().st_mode  # Windows has only a read-only flag
    gcheb(*command[:-1], "-o", out)
    assert out.read_bytes() != b"old" and out.stat().st_mode == kept


def test_specs_inside_results_of_format_1_give_the_same_design():
    for line in (DATA / "format-1" / "results.jsonl").read_text().splitlines()[:2]:
        stored = json.loads(line)
        fresh = design(Spec.from_dict(stored["spec"])).to_dict()
        assert stored.keys() - {"line", "checksum"} <= fresh.keys()
        assert fresh["zeros"] == pytest.approx(stored["zeros"])


def test_explore_agrees_with_design_and_marks_each_least_order(tmp_path):
    spec, found = load_spec(BAND1), json.loads(gcheb("explore", BAND1, "--json").stdout)
    least = {row["zero_count"]: row["order"] for row in found["least_orders"]}
    assert least == {count: design(changed(spec, max_zeros=count)).order for count in range(5)}
    for cell in found["cells"]:
        assert cell["meets_spec"] == (cell["order"] >= least[cell["zero_count"]])
        fixed = design(changed(spec, order=cell["order"], max_zeros=cell["zero_count"]))
        assert cell["margin_db"] == pytest.approx(fixed.margin_db)
    run = gcheb("explore", BAND1, "--plot", tmp_path / "map.svg")
    assert run.stdout.partition("Order")[2].count("*") == 5
    assert "+0.3" in (tmp_path / "map.svg").read_text(encoding="utf-8")


def test_a_sweep_of_two_values(tmp_path):
    vary = ["--vary", "stopbands.2.from=1.98GHz:2000:3", "--vary", "vswr=1.2,1.5"]
    run = gcheb("sweep", BAND1, *vary, "-o", tmp_path / "s.csv", "--plot", tmp_path / "s.png")
    assert run.exit_code == 0 and "6 points: 4 met" in run.stdout
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")
    found = rows(tmp_path / "s.csv")
    assert all("touches" in row["error"] for row in found[:2])
    for row in found[2:]:
        keys = load_spec(BAND1).to_dict() | {"return_loss_db": None, "vswr": float(row["vswr"])}
        keys["stopbands"][2]["from"] = float(row["stopbands[2].from"])
        expected = design(Spec.from_dict(keys))
        assert (int(row["order"]), float(row["margin_db"])) == (
            expected.order,
            pytest.approx(expected.margin_db),
        )


def test_a_sweep_of_one_value_goes_to_standard_output(tmp_path):
    run = gcheb("sweep", BAND1, "--vary", "drift=0:2:5", "--plot", tmp_path / "s.svg")
    orders = [int(row["order"]) for row in csv.DictReader(io.StringIO(run.stdout))]
    assert len(orders) == 5 and orders == sorted(orders) and orders[0] == 7 < orders[-1]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ("return_loss=15:25:3", "did you mean `return_loss_db`"),
        ("stopbands.9.from=1:2:3", "no such value"),
        ("drift=0:2", "START:STOP:COUNT"),
        ("drift=0:2:9999999", "COUNT"),
        ("max_zeros=0:3:3", "whole"),
        ("drift=50:60:2", "no point is a valid spec"),
    ],
)
def test_bad_sweeps(vary, cause):
    run = gcheb("sweep", BAND1, "--vary", vary)
    assert run.exit_code == 2 and cause in run.stderr
