"""Tables of repairs, as people keep them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from detectors.alarms.events import Sign
from detectors.diagnosis.equipment import MAX_SIGNS, Equipment, Part
from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.formats.equipment import ATS_P, read_equipment
from railweb.formats.repairs import read_entries, read_repairs, repairs_of, signs_named, with_names
from tests.support.repair_tables import CASES, write_table

ATS = read_equipment(ATS_P)
BOTH = ["ec_link", "encoder"]


@pytest.fixture
def table(tmp_path):
    return lambda header, *rows: write_table(tmp_path / "repairs.csv", rows, header)


def read(file, **renames):
    return [(r.part, r.signs, r.fixed) for r in read_repairs(file, Dialect(renames=renames), ATS)]


def learnt(file):
    entries = list(read_entries(file, Dialect()))
    kind = with_names(Equipment("new", (), (), learnt=True), entries)
    return kind, list(repairs_of(entries, kind))


@pytest.mark.parametrize("name", ["kekka.csv", "merged-repairs.xlsx"])
def test_useless_swaps_are_no_cures_and_merged_signs_hold_for_each_row(name):
    assert read(CASES / "repairs-misread" / name) == [("CP8", BOTH, False), ("LT3", BOTH, True)] * 6


def test_a_list_with_no_quotes_is_read_or_refused(table):
    assert read(CASES / "repairs-misread/unq.csv") == [("CP8", BOTH, True)] * 2
    with pytest.raises(InputError, match="row 2: 3 cells under 2 headings"):
        read(table("signs,part", "encoder,ec_link,CP8"))


@pytest.mark.parametrize(
    ("heading", "useless", "cure"),
    [
        ("Result", "Not fixed", "OK"),
        ("Fixed?", "N", "Y"),
        ("効果", "×", "○"),
        ("処置結果", "復旧せず", "復旧"),
        ("What came of it", "no change", "cured"),
        ("その後", "効果無し", "解消"),
    ],
)
def test_an_outcome_is_found_under_any_heading(table, heading, useless, cure):
    file = table(f"part,signs,{heading}", f"CP8,encoder,{useless}", f"SEL,encoder,{cure}")
    assert [fixed for *_, fixed in read(file)] == [False, True]


def test_an_outcome_that_is_not_understood_is_refused_or_named(table, caplog):
    with pytest.raises(InputError, match=r"row 2: outcome is '様子見'.*--outcome"):
        read(file := table("part,signs,結果", "CP8,encoder,様子見"))
    assert not next(read_entries(file, Dialect(), {"様子見": False})).fixed
    with pytest.raises(InputError, match="--column outcome=After"):
        read(table("part,signs,After", "CP8,encoder,no effect", "SEL,encoder,so-so"))
    file = table("part,signs,Geholfen", "CP8,encoder,0")
    assert read(file) == [("CP8", ["encoder"], True)]
    assert "not read: 'Geholfen'; every swap counts as a cure" in caplog.text
    assert read(file, outcome="Geholfen") == [("CP8", ["encoder"], False)]
    read(table("part,signs,outcome", "CP8,encoder,"))
    assert "row 2: no outcome" in caplog.text


def test_aliases_units_and_several_parts_in_a_cell(table):
    file = table("part,signs", "ＭＴブロック,中継器故障 no.3 ENCODER", "cp8 + 電源,中継器故障 2")
    assert [(r.part, r.signs, r.share) for r in read_repairs(file, Dialect(), ATS)] == [
        ("MOE", ["encoder", "repeater"], 1),
        ("CP8", ["repeater"], 0.5),
        ("power", ["repeater"], 0.5),
    ]


@pytest.mark.parametrize(
    ("cells", "signs"),
    [
        (["E1 E12 ｅ１", "1 12", "12 1 2"], ["E1", "E12", "1", "12", "2"]),
        (["Over current; no detection", "over  current"], ["Over current", "no detection"]),
        (["E1;E2", "E3 E4"], ["E1", "E2", "E3", "E4"]),
        (['"[2744, 4004]"', "-"], ["2744", "4004"]),
        (["過電流 no.1", "過電流2号機、転換不良", "過電流"], ["転換不良", "過電流"]),
        (["Error #12 Error #13", "error #13"], ["Error #12", "Error #13"]),
        (["No.1 No.2", "No.2"], ["No.1", "No.2"]),
        (["+24V low;door", "door"], ["+24V low", "door"]),
    ],
)
def test_the_signs_of_a_type_come_from_its_table(table, cells, signs):
    assert learnt(table("part,signs", *(f"motor,{cell}" for cell in cells)))[0].sign_names == signs


@pytest.mark.parametrize(
    "form", ["Error #{}", "故障No.{}", "Door error #{}", "Error {}", "Supply lost ({} V)"]
)
def test_numbered_faults_are_different_signs_and_match_live_alarms(table, form):
    first, second = form.format(12), form.format(24)
    kind, past = learnt(table("part,signs", f"motor,{first}", f"lock,{second}"))
    assert [repair.signs for repair in past] == [[first], [second]]
    assert kind.own_signs([second.upper(), form.format(48)]) == [second]


def test_a_number_is_a_units_if_the_bare_name_is_a_sign(table, caplog):
    _, past = learnt(table("part,signs", "motor,Sensor #1", "lock,Sensor"))
    assert [repair.signs for repair in past] == [["Sensor"]] * 2
    assert "'Sensor #1' is read as a unit's 'Sensor'" in caplog.text


@pytest.mark.parametrize("header", ["part,signs", "part,signs,"])
def test_outcomes_with_no_heading_are_not_signs(table, header, caplog):
    _, past = learnt(table(header, "motor,E1,fixed", "lock,E1,no effect", "rod,E2"))
    assert [(r.signs, r.fixed) for r in past] == [(["E1"], True), (["E1"], False), (["E2"], True)]
    assert "column 3, which has no heading, is read as the outcome" in caplog.text
    useless = "lock,E1,no effect"
    for rows in (["rod,E1,E2", useless], ["rod,E1,,E2", useless], ["rod,E1,OK", "lock,E1,NG"]):
        with pytest.raises(InputError, match=r"column 3.*head it outcome"):
            learnt(table(header, *rows))


def test_a_heading_alone_does_not_make_an_outcome(table, caplog):
    file = table("part,signs,effect", "CP8,encoder,trains delayed")
    assert read(file) == [("CP8", ["encoder"], True)]
    assert "not read: 'effect'" in caplog.text
    assert "--column outcome=effect" in caplog.text
    assert not next(read_entries(file, Dialect(), {"trains delayed": False})).fixed
    with pytest.raises(InputError, match="outcome is 'trains delayed'"):
        read(file, outcome="effect")
    file = table("part,signs,effect,fixed", "CP8,encoder,trains delayed,no")
    assert read(file) == [("CP8", ["encoder"], False)]


def test_placeholders_are_no_parts_unless_the_type_has_them(table, caplog):
    rows = [f"{part},E2" for part in ("-", "None", "N/A", "なし", "No fault found")]
    kind, past = learnt(file := table("part,signs", "motor,E1", *rows))
    assert (list(kind.part_places), kind.sign_names, len(past)) == (["motor"], ["E1"], 1)
    assert "row 3 and 4 more: left out, as '-' names no part" in caplog.text
    kind = Equipment(
        "own", (Sign("E1"), Sign("E2")), (Part("motor", prior_cases=1), Part("none", prior_cases=1))
    )
    assert [r.part for r in read_repairs(file, Dialect(), kind)] == ["motor", "none"]


def test_a_ditto_mark_is_the_cell_above(table):
    header, row = "part,signs,date,device,outcome", "lock,E1,25/03/2025,PM-1,no effect"
    _, past = learnt(table(header, row, "〃,〃,〃,〃,〃", "同上,同上,同上,同上,同上"))
    assert past == learnt(table(header, row))[1] * 3
    with pytest.raises(InputError, match="row 2: '〃' means the cell above, and there is none"):
        learnt(table("part,signs", "〃,E1"))
    with pytest.raises(InputError, match=r"row 3: .* only if it stands alone"):
        learnt(table("part,signs", "lock,E1", "lock,〃 E2"))


@pytest.mark.parametrize(
    "headings", ["sign1,sign2,sign3", "alarm,alarm 2,alarm 3", "表示①,表示②,表示③"]
)
def test_numbered_columns_of_signs_are_joined(table, headings):
    _, past = learnt(table(f"part,{headings}", "motor,E1,E2,-", "lock,,,E3"))
    assert [repair.signs for repair in past] == [["E1", "E2"], ["E3"]]


@pytest.mark.parametrize("headings", ["E1,E2", "sign1,sign2"])
@pytest.mark.parametrize("rows", [("motor,1,0", "lock,0,1"), ("motor,○,", "lock,,○")])
def test_a_column_for_each_sign_is_refused_with_its_cause(table, headings, rows):
    with pytest.raises(InputError, match="A column for each sign is not read"):
        learnt(table(f"part,{headings}", *rows))


def test_the_parts_of_a_type_come_from_its_table_in_their_first_spelling(table):
    rows = ["SP-100,a", "sp-100 ,a", "I/O card,a", "lock,a", "lock & SP-100,a"]
    kind, past = learnt(table("part,signs", *rows))
    assert list(kind.part_places) == ["SP-100", "I/O card", "lock"]
    assert [repair.share for repair in past] == [1, 1, 1, 1, 0.5, 0.5]


def test_too_many_signs_are_refused_at_their_row(table):
    with pytest.raises(InputError, match=f"row {MAX_SIGNS + 2}: a type has at most"):
        learnt(table("part,signs", *(f"motor,E{n}" for n in range(MAX_SIGNS + 1))))


@given(
    st.sets(st.from_regex(r"E?[1-9][0-9]{0,2}", fullmatch=True), min_size=1, max_size=12),
    st.sampled_from([" ", ",", "; ", "、", "\n"]),
    st.randoms(),
)
def test_a_list_of_codes_reads_as_just_those_codes(codes, separator, chance):
    kind = Equipment("codes", tuple(map(Sign, sorted(codes))), ())
    shown = chance.sample(sorted(codes), chance.randint(1, len(codes)))
    assert signs_named(separator.join(shown).lower(), kind) == sorted(shown)
    with pytest.raises(ValueError, match="has no sign"):
        signs_named(f"{shown[0]}{separator}{shown[0]}000", kind)


def test_equipment_files_of_both_versions(tmp_path):
    signs = ", ".join(f'{{name = "E{n}"}}' for n in range(2500))
    (file := tmp_path / "type.toml").write_text(
        f'version = 2\nname = "big"\nsigns = [{signs}]\nparts = [{{name = "a", aliases = ["b"]}}]'
    )
    assert read_equipment(file).part_spellings == {"a": "a", "b": "a"}
    file.write_text(
        'version = 1\nname = "ATS-P"\nsigns = [{name = "encoder"}]\n'
        'parts = [{name = "IOM3", prior_cases = 2}]'
    )
    assert read_equipment(file).method == "paper"
    assert read_equipment(file).candidates(["encoder"]) == ["IOM3"]
    file.write_text(file.read_text().replace("version = 1", "version = 4"))
    with pytest.raises(InputError, match="version"):
        read_equipment(file)
