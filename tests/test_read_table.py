"""Each publisher's layout, and the ways that people save a table, in small files of our own."""

import re
import zipfile
from importlib.resources import files
from pathlib import Path
from unicodedata import normalize

import openpyxl
import pandas as pd
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

import lcsym as lc
from lcsym.symbols import x

XLS = Path(__file__).parent / "data/small.xls"
Q = [0.01, 0.02, 0.5]
CLEAN = "Age,qx\n60,0.01\n61,0.02\n62,0.5\n"


def rates(model, ages=(60, 61, 62), life=x):
    return pytest.approx(list(model.rates(life, ages)), rel=1e-12)


def life_at_60(model):
    return pytest.approx([model.rates(lc.select(x, k), [60])[0] for k in range(3)], rel=1e-12)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "no-clue-in-the-name"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


SAME = {
    "clean": CLEAN,
    "semicolons": "sep=;\nAge;qx\n60;0,01\n61;0,02\n62;0,5",
    "tabs": "x\tq(x)\n60\t0,01\n61\t0,02\n62\t0,5",
    "spaces": "age q_x\n60 0.01\n61 .02\n62 5e-1",
    "aligned": "Exact age   Probability of dying\n  60    0.01\n  61    0.02\n  62    0.5\nTable 3 of 4",
    "markdown": "| Age | $q_x$ |\n|---|---|\n| 60 | 0.01 |\n| 61 | 0.02 |\n| 62 | 0.5 |",
    "spaced commas": 'AGE , "Q X"\n60, 0.01\n61, 0.02\n62, 0.5',
    "any order": "qx,Age\n0.5,62\n,\n0.01,60\n\n0.02,61",
    "title and notes": f"My table, 2020\n\n{CLEAN}Total,0.53\nSource: me\n1. Provisional",
    "spans": "Age (years),qx\n60-61,0.01\n61–62,0.02\n62 and over,0.5",
    "per cent": "Age,q (%)\n60,1\n61,2\n62,50",
    "signs": "Age,q\n60,1%\n61,2 %\n62,50%",
    "per mille": "Age,1000qx\n60,10\n61,20\n62,500",
    "promille": "Alter;q (Promille)\n60;10\n61;20\n62;500",
    "per cent after a year": "Age,qx 2020 %\n60,1\n61,2\n62,50",
    "units row": "Age,qx\nyears,per 1000\n60,10\n61,20\n62,500",
    "scale in title": "Rates per thousand\nAge,qx\n60,10\n61,20\n62,500",
    "interest in title": f"At 4 per cent interest\n{CLEAN}",
    "p": "Age,px\n60,0.99\n61,0.98\n62,0.5",
    "l": 'Age,lx\n60,"10,000"\n61,"9,900"\n62,"9,702"\n63,"4,851"',
    "l with points": "Age;lx\n60;1.000\n61;990\n62;970,2\n63;485,1",
    "l with spaces": "Age   lx\n60   10 000\n61    9 900\n62    9 702\n63    4 851",
    "l beside L": "x,Lx,lx\n60,995,1000\n61,980,990\n62,727,970.2\n63,300,485.1",
    "q before a rounded l": "x,lx,qx\n60,100,0.01\n61,99,0.02\n62,97,0.5\n63,49,",
    "two pages": "Age,qx\n60,0.01\n61,0.02\nAge,qx\n62,0.5",
    "two halves": "Age,qx,Age,qx\n60,0.01,62,0.5\n61,0.02,,",
    "a cohort": "Year,Age,qx\n2020,60,0.01\n2021,61,0.02\n2022,62,0.5",
    "CDC": '"Table 1, total",,\r,Probability of dying,Number surviving\rAge (years),qx, lx\r'
    '60-61,0.01,"10,000"\r61-62,0.02,"9,900"\r62-63,0.5,"9,702"\r"SOURCE: us, 2011",,',
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_every_way_of_writing_a_table_gives_the_same_rates(text):
    assert rates(lc.read_table(text)) == Q


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("code", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(saved, code, end):
    model = lc.read_table(saved(f"Décès\n{CLEAN}".replace("\n", end).encode(code)))
    assert (model.name, rates(model)) == ("Décès", Q)


def test_another_code_page_changes_only_the_name(saved):
    path = saved(f"Таблица\n{CLEAN}".encode("cp1251"))
    assert rates(model := lc.read_table(path)) == Q
    assert "Windows-1252" in repr(model)
    assert lc.read_table(path, encoding="cp1251").name == "Таблица"


def test_data_frames():
    frame = pd.DataFrame({"age": [60, 61, 62], "qx": Q})
    for each in (frame, frame[::-1], frame.set_index("age"), pd.DataFrame({"q": Q}, [60, 61, 62])):
        assert rates(lc.read_table(each)) == Q
    with pytest.raises(ValueError, match="No table"):
        lc.read_table(frame[["qx"]])


BY_YEAR = "Males\nYear,x,q(x)\n" + "".join(
    f"{year},{60 + k},{q / factor}\n"
    for year, factor in ((2000, 1), (2001, 2))
    for k, q in enumerate(Q)
)
HMD = """Utopia, Life tables (period 1x1), Males\tLast modified: 1 May 2020;  Methods Protocol: v6

  Year   Age      mx     qx    lx    Lx
  1999    60   0.011   0.03  1000   995
  2000    60   0.011   0.01  1000   995
  2000    61   0.021   0.02   990   980
  2000    62+  0.667   0.50   970   727
"""
SEVERAL = [
    (BY_YEAR, {"year": 2000}, r"year= \(2000, 2001\)"),
    (HMD, {"year": 2000, "sex": "male"}, "year="),
    ("Age,qx F,qx M\n60,.3,.01\n61,.3,.02\n62,.3,.5", {"sex": "male"}, "sex="),
    ("Sex,Age,q\nF,60,.3\nM,60,.01\nM,61,.02\nM,62,.5", {"sex": "Men"}, "sex="),
    (f"Females\nAge,qx\n60,0.3\nMales\n{CLEAN}", {"sex": "m"}, "sex="),
    (
        "Age,Female,,Male,\n,q,e,q,e\n60,.3,9,.01,9\n61,.3,9,.02,9\n62,.3,9,.5,9",
        {"sex": "m"},
        "sex=",
    ),
    (f"Smokers\nAge,qx\n60,0.3\nOthers\n{CLEAN}", {"table": 2}, r"table=2 \(Others"),
    ("Age,q old,q new\n60,.3,.01\n61,.3,.02\n62,.3,.5", {"column": "Q new"}, "column="),
    ("Age,A1\n60,.01\n61,.02\n62,.5", {"kind": "q"}, "kind="),
    ("60,.01\n61,.02\n62,.5", {"kind": "q"}, "kind="),
    ("Age,q\n60,10\n61,20\n62,500", {"scale": 1000}, "scale=1000"),
    (f"Per mille\n{CLEAN}", {"scale": 1}, "scale=1 "),
    ("Age,q,l\n60,.01,900\n61,.02,500\n62,.5,400", {"column": "q"}, "Row 2.*column="),
]


@pytest.mark.parametrize(("text", "choice", "message"), SEVERAL)
def test_a_doubt_names_the_argument_that_settles_it(text, choice, message):
    with pytest.raises(ValueError, match=message):
        lc.read_table(text)
    assert rates(lc.read_table(text, **choice)) == Q


@pytest.mark.parametrize(
    "choice",
    [{"sex": "female"}, {"year": 1990}, {"sheet": "a"}, {"column": "z"}, {"table": 9},
     {"year": 2000, "by": "attained"}, {"year": 2000, "kind": "l"}, {"scale": 7}],
)  # fmt: skip
def test_a_choice_is_never_ignored(choice):
    with pytest.raises(ValueError, match=f"{list(choice)[-1]}="):
        lc.read_table(BY_YEAR, **choice)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Age,q\n60,.1\n62,.2", "Row 3.*age 61 is missing"),
        ("Age,q\n60,.1\n\n60,.2", "Row 4: age 60 is repeated"),
        ("Age,l\n60,90\n61,91", "Row 3.*cannot rise"),
        ("Age,q,l\n60,0,90\n61,.1,91", "Row 3: l rises"),
        ("Age,q\n60,.1\n61,-.2", "Row 3.*between 0 and 1"),
        ("Age,q\n60,.1\n61,n/a", "Row 3.*not a number"),
        ("Age,q\n60,.1\n61,0.2¹", "Row 3.*not a number"),
        ("Age,q\n60,.1\n61,\n62,.2", "Row 3.*blank"),
        ("Age,q\n60,\n61,.2", "Row 2.*blank"),
        ("Age,q\n6O,.1\n61,.2", "Row 2.*not an age"),
        ("Age,q\n60,.1\n61.5,.2", "Row 3.*not an age"),
        ("Age,q\n60,0,1\n61,0,2", "Row 2.*more cells"),
        ("Age,q,\n60,0,1,\n61,0,2,", "Row 2.*more cells"),
        ("Age;q\n60;0,1\n61;0,2\n62;0.3", "Row 4.*decimal"),
        ("Age,q\n60,1%\n61,0.02", "Row 3.*lacks"),
        ("Age,q\n60,1\n61,.2", "Row 2.*q is 1"),
        ("Age,q\n60+,.1\n61,.2", "Row 2.*open"),
        ("Age,q\n0,.1\n1-4,.2", "abridged"),
        ('Age,q,note\n60,.1,"oops\n61,.2,\n', "Row 2.*quotation"),
        ("x q l e\n60 .1 100 9\n61 .1 90 8\n62 81 7", "Row 4.*fewer cells"),
        ("Age,q\n60;.1\n61,.2", "Row 2.*not an age"),
        ("Age,q\n60,.1\n61 .2", "Row 3.*not an age"),
        ("x,Lx,Tx\n60,990,2000\n61,980,1010", "Choose with column="),
        ("Age,mx\n60,.1\n61,.2", "Central rates"),
        ("x,q (%)\n80,0.05\n81,0.06", "scale=100"),
        ("x,q[x],q[x]+1\n60,.1,.2", "ultimate"),
        ("x,q[x],q[x]+2,qx+2\n60,.1,.2,.3", "each year of selection"),
        ("x,l[x],l[x]+1,lx+2\n60,99,98,97\n61,96,97,95", "Row 3.*cannot rise"),
        ("<html><p></html>", "web page"),
        ("\n", "empty"),
    ],
)
def test_a_fault_is_reported_with_its_row(text, message):
    with pytest.raises(ValueError, match=message):
        lc.read_table(text)


def test_only_an_old_table_is_closed_unasked():
    old = "Age,q\n99,0.4\n100,0.5"
    assert lc.read_table(old).omega == 102
    assert "closed with q = 1 at age 101" in repr(lc.read_table(old))
    assert lc.read_table(old, close=False).omega is None
    assert lc.read_table(CLEAN).omega is None
    assert lc.read_table(CLEAN, close=True).omega == 64
    assert lc.read_table("Age,l\n99,10\n100,5").omega == 101


BY_SELECTION = "60,.01,.02,.05\n61,.015,.03,.06\n62,.017,.04,.07"
BY_ATTAINED = "60,.01,.011,.012\n61,.015,.02,.03\n62,.017,.04,.05"


@pytest.mark.parametrize(
    "text",
    [
        f"x,q[x],q[x]+1,qx+2\n{BY_SELECTION}",
        f"Issue age,1,2,Ultimate\n{BY_SELECTION}",
        f"x,q[x],q[x-1]+1,qx\n{BY_ATTAINED}",
        f"Attained age, Duration 0, Duration 1, Durations 2+\n{BY_ATTAINED}",
        "x,l[x],l[x]+1,lx+2,x+2\n60,10000,9900,9702,62\n61,9500,9400,9216.9,63",
        "x   q[x]  q[x-1]+1  qx\n59  0.01  0.01      0.01\n60  0.01  0.01      0.01\n"
        "61        0.02      0.03\n62                  0.05\n58  0.01  0.01      0.01",
    ],
)
def test_select_layouts(text):
    assert life_at_60(lc.read_table(text)) == [0.01, 0.02, 0.05]


def test_a_select_layout_is_never_guessed():
    text = f"Age,0,1,2+\n{BY_ATTAINED}"
    with pytest.raises(ValueError, match="by='attained'"):
        lc.read_table(text)
    assert life_at_60(lc.read_table(text, by="attained")) == [0.01, 0.02, 0.05]
    assert life_at_60(lc.read_table(text, by="selection")) == [0.01, 0.011, 0.012]


def xtbml(*tables, content="Insured Lives Mortality", step=1, factor=0):
    def cells(pairs):
        return "<Axis>" + "".join(f'<Y t="{t}">{q}</Y>' for t, q in pairs) + "</Axis>"

    def table(rows):
        values = cells(rows.items())
        if isinstance(rows[max(rows)], list):
            values = "".join(
                f'<Axis t="{k}">{cells(enumerate(r, 1))}</Axis>' for k, r in rows.items()
            )
        return (
            f"<Table><MetaData><ScalingFactor>{factor}</ScalingFactor><AxisDef><AxisName>Age"
            f"</AxisName><Increment>{step}</Increment></AxisDef></MetaData>"
            f"<Values>{values}</Values></Table>"
        )

    return (
        '<?xml version="1.0" encoding="utf-8"?><XTbML><ContentClassification><TableName>Ours'
        f"</TableName><ContentType>{content}</ContentType></ContentClassification>"
        f"{''.join(map(table, tables))}</XTbML>"
    )


ULTIMATE = {60: 0.01, 61: 0.02, 62: 0.5}
SOA_SELECT = xtbml(
    {60: [0.01, 0.02], 61: [0.015, 0.03], 63: [0.9, ""], 62: [0.1, 0.2]}, {62: 0.05, 63: 1}
)
SOA_CSV = """Table Name:,Ours
Table # ,1
"Row, Column (if applicable)->AxisName:",Age,Duration
"Row, Column (if applicable)->MaxScaleValue:",61,2
Row\\Column,1,2
60,0.01,0.02
61,0.015,0.03

Table # ,2,
Scaling Factor:,0,
Row\\Column,1,
62,0.05,
63,1,
"""


def test_soa_tables(saved):
    assert rates(lc.read_table(saved(xtbml(ULTIMATE).encode("utf-16")))) == Q
    assert rates(lc.read_table(xtbml({60: 0.3}, ULTIMATE), table=2)) == Q
    for text in (SOA_SELECT, SOA_CSV):
        assert life_at_60(model := lc.read_table(text)) == [0.01, 0.02, 0.05]
        assert "assumed to be by age at selection" in repr(model)
        assert life_at_60(lc.read_table(text, by="attained")) == [0.01, 0.03, 0.05]
    oldest = lc.Basis(lc.read_table(SOA_SELECT), i=0).value(lc.annuity_due(lc.select(63)))
    assert oldest == pytest.approx(1.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xtbml({0: 0.1, 5: 0.1}, step=5), "abridged"),
        (xtbml(ULTIMATE, content="Projection Scale"), "not mortality"),
        (xtbml(ULTIMATE, factor=3), "scale="),
        (SOA_CSV.replace("61,0.015,0.03\n", ""), "Age 61 is missing"),
        (SOA_CSV.replace("Duration", "Year"), "by Year"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><XTbML>&b;</XTbML>', "entities"),
    ],
)
def test_soa_files_that_are_refused(saved, text, message):
    with pytest.raises(ValueError, match=message):
        lc.read_table(saved(text.encode("utf-16")))


def test_workbooks(saved):
    national = [["Males", None, None, "Females"], ["age", "qx", None, "age", "qx"]]
    national += [[60 + k, 0.3, None, 60 + k, q] for k, q in enumerate(Q)]
    assured = [["Values of q[x-t]+t"], [], ["Age x", "Duration 0", "Duration 1", "Durations 2+"]]
    assured += [list(map(float, row.split(","))) for row in BY_ATTAINED.split()]
    faulty = [[], [], ["x", "q"], [60, 0.1], [61, "?"]]
    path = saved({"Notes": [["Read me"]], "2018-2020": national, "AB": assured, "Bad": faulty})
    assert rates(lc.read_table(path, sheet="2018-2020", sex="female")) == Q
    assert life_at_60(lc.read_table(path, sheet="ab")) == [0.01, 0.02, 0.05]
    for sheet, message in [(None, "AB"), ("C", "'AB'"), ("2018-2020", "sex="), ("Bad", "Row 5")]:
        with pytest.raises(ValueError, match=message):
            lc.read_table(path, sheet=sheet)


def test_a_workbook_from_old_excel(saved):
    assert rates(lc.read_table(XLS, sheet=normalize("NFD", "Décès"))) == Q
    assert life_at_60(lc.read_table(XLS, sheet="AB")) == [0.01, 0.02, 0.05]
    with pytest.raises(ValueError, match="damaged"):
        lc.read_table(saved(XLS.read_bytes()[:700]))


@pytest.mark.parametrize("asked", ["NFC", "NFD"])
def test_an_accent_is_the_same_in_either_unicode_form(asked):
    labels = [normalize(form, "Féminin") for form in ("NFC", "NFD", "NFC")]
    rows = [f"{labels[k]},{60 + k},{q}\nMasculin,{60 + k},0.3" for k, q in enumerate(Q)]
    assert (
        rates(lc.read_table("\n".join(["Sex,Age,qx", *rows]), sex=normalize(asked, "Féminin"))) == Q
    )


def test_files_that_would_exhaust_memory_are_refused(saved, monkeypatch):
    with open(path := saved(""), "wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(ValueError, match="50 MB"):
        lc.read_table(path)
    for content, message in [
        ('<c r="XFD1048576"/>', "stray cells"),
        ("<!ENTITY a 'b'>", "entities"),
    ]:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("xl/worksheets/sheet1.xml", content)
        with pytest.raises(ValueError, match=message):
            lc.read_table(path)
    monkeypatch.setattr("lcsym.files.workbooks.MOST_UNPACKED", 100)
    with pytest.raises(ValueError, match="unpacks"):
        lc.read_table(saved({"a": [["Age", "q"]]}))


def test_text_from_a_file_stays_text():
    model = lc.read_table(f"A <script>[a](b) \x1b[2J\n{CLEAN}")
    assert "script" in model.name
    assert not set("<[\x1b") & set(model._repr_markdown_())
    assert "\x1b" not in repr(model)


def test_the_shipped_table_gives_its_publishers_annuity():
    model = lc.read_table(files("lcsym") / "data/us_males_2017.csv")
    assert lc.Basis(model, i=0.023).value(lc.annuity_due(65)) == pytest.approx(14.6344, abs=5e-5)


def counts(title, factor=1, years=(2000, 2001)):
    rows = (
        f"  {y}  {age}  {2 * factor}.50  {factor * (y - 2000)}.00"
        for y in years
        for age in ("109", "110+")
    )
    return "\n".join([f"Utopia, {title} (period 1x1)", "", "  Year  Age  Female  Male", *rows])


def test_deaths_and_exposures():
    deaths, exposures = lc.read_deaths_and_exposures(
        counts("Deaths"), counts("Exposure", 9), "male"
    )
    assert deaths.to_dict() == {2000: {109: 0, 110: 0}, 2001: {109: 1, 110: 1}}
    assert exposures.loc[110, 2001] == 9
    assert (deaths.index.name, deaths.columns.name) == ("age", "year")
    wide = "Age,2001,2002\n109,9,8\n110,7,6"
    _, exposures = lc.read_deaths_and_exposures(wide, wide, years=[2002])
    assert exposures.to_dict() == {2002: {109: 8, 110: 6}}


@pytest.mark.parametrize(
    ("deaths", "sex", "message"),
    [
        (counts("Deaths"), None, "sex="),
        (counts("Exposure to risk"), "male", "deaths first"),
        (counts("Death rates"), "male", "does not hold deaths"),
        (counts("Deaths", years=[2000]), "male", "year 2001"),
        (counts("Deaths", -1), "female", "Row 4.*0 or more"),
        (counts("Deaths").replace("1.00", "   .", 1), "male", "2001 has no figure at age 109"),
    ],
)
def test_faulty_deaths(deaths, sex, message):
    with pytest.raises(ValueError, match=message):
        lc.read_deaths_and_exposures(deaths, counts("Exposure"), sex)


SEEDS = [*SAME.values(), *(case[0] for case in SEVERAL)]
SEEDS += [f"x,q[x],q[x]+1,qx+2\n{BY_SELECTION}", f"x,l[x],l[x-1]+1,lx\n{BY_ATTAINED}"]
PIECES = st.sampled_from([*',;\t \n"%.-+019', "", "Age", "q", "1e99", "Year", "Male", "2000"])
OPTIONS = {"kind": "qpl", "table": [1, 2], "close": [True, False], "by": ["selection", "attained"]}
OPTIONS |= {"scale": [1, 1000], "decimal": ".,", "sex": ["male"], "year": [2020], "column": ["lx"]}
PAIRS = [(name, value) for name, values in OPTIONS.items() for value in values]
CHOICES = st.lists(st.sampled_from(PAIRS), max_size=2).map(dict)


@st.composite
def damaged(draw, seeds):
    """A sound file with a few of its words, numbers or marks replaced."""
    parts = re.findall(r"(?s)[\w.]+|.", draw(st.sampled_from(seeds)))
    figures = [k for k, part in enumerate(parts) if part[0].isdigit()]
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.sampled_from(figures) | st.integers(0, len(parts) - 1))
        parts[at] = draw(PIECES | st.text(max_size=2))
    return "".join(parts).encode()


FILES = {
    "text": damaged(SEEDS),
    "soa": damaged([SOA_SELECT, SOA_CSV]),
    "bytes": st.binary() | st.binary().map(b"PK\x03\x04".__add__),
}


def read_or_refused(source, choices):
    """A model that gives sound rates, or a ValueError in the reader's own words."""
    try:
        model = lc.read_table(source, **choices)
    except ValueError as error:
        assert type(error) is ValueError
        assert "raise" in str(pytest.ExceptionInfo.from_exception(error).traceback[-1].statement)
        assert str(error).endswith(".")
        assert str(error).isprintable()
        return event("refused")
    assert model.notes[0].startswith("Read ")
    found = model.rates(x, list(model.usual_ages()))
    assert not ((found < 0) | (found > 1)).any()
    return event(type(model).__name__)


@pytest.mark.parametrize("family", FILES)
@settings(deadline=None, max_examples=150)
@given(data=st.data(), choices=CHOICES)
def test_any_file_gives_a_model_or_a_value_error(tmp_path_factory, family, data, choices):
    path = tmp_path_factory.getbasetemp() / "fuzz"
    path.write_bytes(data.draw(FILES[family]))
    read_or_refused(path, choices)


@settings(deadline=None, max_examples=100)
@given(damaged([counts("Deaths")]))
def test_any_deaths_give_counts_or_a_value_error(content):
    try:
        deaths, _ = lc.read_deaths_and_exposures(content.decode(), counts("Exposure"), "male")
    except ValueError as error:
        assert str(error).endswith(".")
    else:
        assert (deaths >= 0).all(axis=None)


HEADINGS = ["qx", "lx", "px", "q (%)", "1000qx", "qx,lx", "Lx,Tx", "Male qx,Female qx", "2019,2020"]
HEADINGS += ["q[x],qx+1", "q[x],q[x-1]+1,qx", "l[x],l[x]+1,lx+2", "1,2,Ultimate", "Year,Sex,qx"]
ODD = ["", "-", "0", "1", "-1", "1e99", "1e-99", "1,234", "2%", "5‰", "61", "61+", "60-64", "200"]
ODD += ["Age", "qx", "Male", "2020", "Total", "per 1000", "nan", "²", "٣", 'a"b']


@st.composite
def grids(draw):
    """A sound table with a few odd cells, so that the faults lie deep in the reader."""
    headings, first = draw(st.sampled_from(HEADINGS)).split(","), draw(st.sampled_from([0, 60, 94]))
    rows = [["Age", *headings]]
    for k in range(draw(st.integers(1, 5))):
        usual = {"Year": "2020", "Sex": "Male"}
        usual |= {z: str(900 - 90 * k - j) for j, z in enumerate(headings) if z[0] in "lLT"}
        rows.append([str(first + k), *(usual.get(z, f"0.{k + 1}") for z in headings)])
    rows = [["Rates, 2020"]] * draw(st.booleans()) + rows * draw(st.sampled_from([1, 1, 1, 2]))
    for _ in range(draw(st.integers(0, 3))):
        row = draw(st.sampled_from(rows))
        at = draw(st.integers(0, len(row)))
        row[at : at + draw(st.integers(0, 1))] = [draw(st.sampled_from(ODD))]
    return rows


@settings(deadline=None, max_examples=300)
@given(grids(), st.sampled_from([",", ";", "\t", "  ", "frame", "workbook"]), CHOICES)
def test_any_grid_gives_a_model_or_a_value_error(tmp_path_factory, rows, form, choices):
    if form == "frame":
        padded = [row + [None] * (max(map(len, rows)) - len(row)) for row in rows]
        source = pd.DataFrame(padded[1:], columns=padded[0])
    elif form == "workbook":
        book, source = openpyxl.Workbook(), tmp_path_factory.getbasetemp() / "fuzz.xlsx"
        for row in rows:
            book.active.append([float(z) if re.fullmatch(r"-?[0-9.]+", z) else z for z in row])
        book.save(source)
    else:
        source = "\n".join(form.join(row) for row in rows)
    read_or_refused(source, choices)


def test_a_mistyped_sex_does_not_cut_an_age_off_a_table():
    rows = [f"{sex},{age},0.01" for sex in ("Male", "Female") for age in range(60, 66)]
    with pytest.raises(ValueError, match="Row 2 is the only one for 'Mael'"):
        lc.read_table("\n".join(["Sex,Age,qx", "Mael,59,0.01", *rows]), sex="male")
