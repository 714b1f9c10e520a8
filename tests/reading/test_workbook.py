import datetime
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.styles import Font

from gcheb_jax import Spec, SpecError, load_spec
from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.files import read_draft

ROWS = [
    ["Item", "From (MHz)", "To (MHz)", "Min", "Max"],
    ["Return loss", 1920, 1980, 20],
    ["Rejection", 2110, 2170, 80],
    ["Rejection", 2400, 2400, 80],
]
EXPECTED = Spec.from_dict(
    {
        "unit": "MHz",
        "passband": [1920, 1980],
        "return_loss_db": 20,
        "stopbands": [{"from": 2110, "to": 2170, "attenuation_db": 80}, {"at": 2400, "attenuation_db": 80}],
    }
)
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def page():
    page = openpyxl.Workbook().active
    for row in ROWS:
        page.append(row)
    return page


@pytest.fixture
def saved(page, tmp_path):
    def save(old=b"", new=b"", part=SHEET):
        """The workbook's path, after a replacement in the XML of one part."""
        page.parent.save(tmp_path / "plain.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "plain.xlsx") as source,
            zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as target,
        ):
            assert old in source.read(part)
            for name in source.namelist():
                target.writestr(
                    name, source.read(name).replace(old, new) if name == part else source.read(name)
                )
        return tmp_path / "a.xlsx"

    return save


def test_merged_cells_hold_for_all_they_cover(page, saved):
    for cells in ("A3:A4", "D3:D4", "B4:C4", "D2:E2"):
        page.merge_cells(cells)
    assert load_spec(saved()) == EXPECTED


def test_a_merged_header_in_two_rows_under_a_merged_title(page, saved):
    page.insert_rows(1, 2)
    page["A1"], page["A2"], page["B2"], page["D2"] = (
        "Filter specification",
        "Item",
        "Frequency (MHz)",
        "Limit",
    )
    page["B3"], page["C3"] = "From", "To"
    for cells in ("A1:E1", "A2:A3", "B2:C2", "D2:E2"):
        page.merge_cells(cells)
    assert load_spec(saved()) == EXPECTED


def test_a_merged_group_leaves_the_name_beside_it_to_carry_on(page, saved):
    page.insert_cols(1)
    page["A1"], page["A2"], page["B3"], page["B4"] = "Group", "Electrical", "Relative attenuation", None
    page.merge_cells("A2:A4")
    assert [(band.low, band.relative) for band in load_spec(saved()).stopbands] == [
        (2110, True),
        (2400, True),
    ]


def test_a_merged_name_shares_its_unit_as_an_empty_one_does(page, saved):
    page.delete_rows(1, page.max_row)
    rows = [["Item", "Frequency (MHz)", "Min", "Unit"], ["Return loss", "1920-1980", 20, "dB"]]
    for cells in [*rows, ["Rejection", "2110-2170", 80, "dBc"], [None, "2400", 50]]:
        page.append(cells)
    page.merge_cells("A3:A4")
    assert [band.relative for band in load_spec(saved()).stopbands] == [True, True]


def test_a_superscript_is_not_a_digit(page, saved):
    page["D2"] = CellRichText("2", "0", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    assert load_spec(saved()) == EXPECTED


def test_a_unit_in_the_number_format_counts(page, saved):
    page["B3"], page["B3"].number_format = 2.11, '0.0 "GHz"'
    page["C3"].number_format = '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)'
    page["D3"].number_format = '"≥"General\\ \\d\\B'
    assert load_spec(saved()) == EXPECTED


def test_a_stored_number_has_a_decimal_point(page, saved):
    page["B2"], page["C2"], page["D2"] = 10.675, 10.725, "20,5"
    assert load_spec(saved()).passband == (10.675, 10.725)


def test_a_formula_gives_its_stored_value(page, saved):
    page["C3"] = "=B3+60"
    with pytest.raises(SpecError, match="row 3: cell C3 is a formula with no stored value"):
        load_spec(saved())
    assert load_spec(saved(b"B3+60</f><v />", b"B3+60</f><v>2170.0000000000002</v>")) == EXPECTED


@pytest.mark.parametrize(
    ("attribute", "value", "cause"),
    [
        ("value", datetime.date(2020, 2, 1), "date"),
        ("value", "#REF!", "error"),
        ("font", Font(strike=True), "struck through"),
        ("value", CellRichText("21", TextBlock(InlineFont(strike=True), "70")), "struck through"),
        ("number_format", "0" * 256, "shows another number"),
        ("number_format", "0.00,", "shows another number"),
    ],
)
def test_a_doubtful_cell_is_refused(page, saved, attribute, value, cause):
    setattr(page["C3"], attribute, value)
    with pytest.raises(SpecError, match=f"row 3: cell C3 .*{cause}"):
        load_spec(saved())


def test_a_hidden_requirement_is_refused(page, saved):
    page.row_dimensions[4].hidden = True
    with pytest.raises(SpecError, match="row 4: it is hidden"):
        load_spec(saved())


def test_doubt_in_other_rows_and_far_formatting_do_no_harm(page, saved):
    page.append(["Date", datetime.date(2020, 2, 1)])
    page["XFD1048576"].font = Font(bold=True)
    assert load_spec(saved()) == EXPECTED


def test_the_one_sheet_with_a_table_is_read(page, saved):
    page.parent.create_sheet("Cover", 0)["A1"] = "Confidential"
    page.parent.copy_worksheet(page).sheet_state = "hidden"
    draft = read_draft(saved())
    assert (draft.spec(), draft.notes) == (EXPECTED, [('sheet not used: "Cover"', None)])


def test_two_tables_need_a_choice(page, saved):
    other = page.parent.copy_worksheet(page)
    other.title, other["D2"] = "Tx", 18
    with pytest.raises(SpecError, match=r'"Sheet", "Tx" .*`sheet=`'):
        load_spec(saved())
    assert read_draft(saved(), Choices(sheet="tx")).spec().return_loss_db == 18


def test_comments_and_links_cost_nothing_whatever_they_cover(page, saved):
    page["A1"].comment = Comment("Checked", "QA")
    assert load_spec(saved(b'ref="A1"', b'ref="A1:XFD1048576"', "xl/comments/comment1.xml")) == EXPECTED
    link = b'<hyperlinks><hyperlink display="a>b" ref="A1:XFD1048576" location="A1"/></hyperlinks>'
    assert load_spec(saved(b"</sheetData>", b"</sheetData>" + link)) == EXPECTED


@pytest.mark.parametrize(("count", "length", "cause"), [(2000, 1, "500 sheets"), (200, 30_000, "unpacked")])
def test_a_part_counts_for_each_sheet_that_names_it(page, saved, count, length, cause):
    page.oddHeader.center.text = "x" * length
    sheets = b"".join(b'<sheet xmlns:r="r" name="%d" r:id="rId1"/>' % k for k in range(count))
    with pytest.raises(SpecError, match=cause):
        load_spec(saved(b"</sheets>", sheets + b"</sheets>", "xl/workbook.xml"))


def test_many_full_sheets_are_not_searched_for_the_table(page, saved):
    for _ in range(100):
        page.append(list("abcdefghij"))
    sheets = b"".join(b'<sheet xmlns:r="r" name="%d" r:id="rId1"/>' % k for k in range(60))
    with pytest.raises(SpecError, match="too much text to search for the table; choose one with `sheet=`"):
        load_spec(saved(b"</sheets>", sheets + b"</sheets>", "xl/workbook.xml"))


def test_sheets_of_measured_data_do_not_stop_the_search_for_the_table(page, tmp_path):
    page.parent.save(path := tmp_path / "book.xlsx")
    alone = load_spec(path)
    for _ in range(4):
        sweep = page.parent.create_sheet()
        sweep.append(["MHz", *"abcdefghi"])
        for k in range(1601):
            sweep.append([k] * 10)
    page.parent.save(path)
    assert load_spec(path) == alone


def test_long_cells_count_in_all(page, tmp_path):
    for _ in range(600):
        page.append(["1 to 2, " * 240])
    page.parent.save(path := tmp_path / "book.xlsx")
    with pytest.raises(SpecError, match="limit of 1,000,000 characters"):
        load_spec(path)


def test_a_text_counts_for_each_cell_that_shows_it(page, saved):
    page["A9"] = "x" * 2000
    merge = b'</sheetData><mergeCells><mergeCell ref="A9:J300"/></mergeCells>'
    with pytest.raises(SpecError, match="5,000,000 characters"):
        load_spec(saved(b"</sheetData>", merge))


def test_a_merge_hides_the_values_under_it(page, saved):
    page["B6"], page["C6"], page["D6"] = 2500, 2600, 90
    merge = b'</sheetData><mergeCells><mergeCell ref="A6:D6"/></mergeCells>'
    assert load_spec(saved(b"</sheetData>", merge)) == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 6_000_000, "5,000,000 unpacked bytes"),
        (
            b"<sheetData>",
            b'<mergeCells><mergeCell a=">" ref="A9:XFD1048576"/></mergeCells><sheetData>',
            "100,000 merged cells",
        ),
        (b"<sheetData>", b"<<sheetData>", "damaged"),
        (b"<worksheet", b'<!DOCTYPE a [<!ATTLIST c a CDATA "text">]><worksheet', "damaged"),
        (b'r="A4"', b'r="A1048577"', "damaged"),
    ],
    ids=["size", "merge", "damage", "DTD", "row"],
)
def test_an_absurd_workbook_is_refused(saved, old, new, cause):
    with pytest.raises(SpecError, match=cause):
        load_spec(saved(old, new))
