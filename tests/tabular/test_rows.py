"""Which rows are data, which are set aside, and what the user can say about a file."""

import pytest

from corpactions.tabular import (
    CONTRACTS,
    MARKET_DATA,
    POSITIONS,
    SERIES,
    AmbiguityError,
    ReadOptions,
    TableError,
    check_currencies,
    read_table,
    summarised,
)

HEAD = "contract,expiry,right,strike,size,OI,settlement"
CALL, FUTURE = "CG1,2016-09-16,call,4.80,100,1250,0.41", "LC6,2016-09-16,,,100,2400,5.12"


def read(*lines, layout=SERIES, listed=None, codec="utf-8", **options):
    data = "\n".join([*lines, ""]).encode(codec)
    return read_table(data, layout=layout, options=ReadOptions(**options), listed=listed)


def column(table, name):
    assert table.problems == []
    return [str(row.values[name]) for row in table.rows]


@pytest.mark.parametrize(
    "line",
    [
        "Prices are indicative, and may change, without notice.",
        "Source: Example Exchange,,,,,,",
        "Generated,2016-06-16 18:00",
        "Generated on 16 June 2016 at 18:00",
        "© 2016 Example Exchange",
        "* adjusted",
        "Page 1 of 2",
        "Futures",
        "EOF",
        "=======",
        "CG1 Ergebnis,,,,,1250,",
        "Total CG1,,,,,1250,",
        "Total général,,,,200,3650,5.53",
        "CG1,2016-09-16 Total,,,,1250,",
        ",,,,Total,3650,",
        ",,,,,3650,",
        "Total,All,All,,,3650,",
        "Tel. +33 1 23 45 67 89",
        "Records: 2",
        "TRAILER,4",
        "TRAILER,20160616,2",
        "T,2",
        "Anzahl Datensätze: 2",
        "[2 rows x 7 columns]",
        "<EOF>",
        "ENDE",
        "DISCLAIMER",
        "- 1 -",
        "2016-06-16T18:02:11Z",
        "Run date,16/06/2016,Run time,18:02:11",
        "C = Call, P = Put",
        "CG1 (Total),,,,,1250,",
        "Total,,call,,,1250,",
        "Total,2016-09-16,,,,3650,",
        "CG1,2016-09-16,Total,,,1250,",
        ',,,,,"3,650",',
        HEAD.upper(),
    ],
)
def test_what_is_no_data_is_set_aside_and_shown(line):
    table = read(HEAD, CALL, FUTURE, line)

    assert (column(table, "contract"), table.skipped) == (["CG1", "LC6"], (4,))
    assert ": 1 (row 4): " in table.notes[0]


@pytest.mark.parametrize(
    "line",
    [
        "CG3",
        "CG3,,,,,,",
        "CG3,,call,4.80,10,60,0.54",
        "CG3,to be announced,,,10,60,",
        "TOTAL,,call,4.80,10,60,0.54",
        "Nokia option,,,,10,60,0.54",
        "CG3;2016-09-16;call;4,80;10;60;0,54",
        "Nokia future 2016-09-16 100 2400 5.12",
        ",,,,10,60,0.54",
        "(3 rows affected)",
        "Number of series: 3",
        "T,9",
        "Nokia Dec16 future,,,,,75,",
        "CG3,,,,,60,",
        "contract,expiry,right,size,strike,OI,settlement",
    ],
)
def test_what_may_be_data_or_tells_of_lost_data_is_refused(line):
    assert {problem.row for problem in read(HEAD, CALL, FUTURE, "", line).problems} == {5}


def test_subtotals_without_the_word_are_known_by_their_sums():
    table = read(HEAD, CALL, CALL, "CG1,,,,,2500,", FUTURE, ",,,,,2400,", ",,,,,4900,")
    assert (column(table, "contract"), table.skipped) == (["CG1", "CG1", "LC6"], (4, 6, 7))


def test_a_company_called_total_is_data():
    assert column(read(HEAD, "Total,2016-09-16,,,100,-,-"), "contract") == ["TOTAL"]
    assert column(read("id,OI", "TOTAL DEC16,5", "Total,5", layout=MARKET_DATA), "id") == ["TOTAL DEC16"]
    assert len(read("company,code,isin,kind,size", "Total,TO1,FR0000120271,option,100", layout=CONTRACTS).rows) == 1


@pytest.mark.parametrize(
    ("layout", "lines"),
    [
        (SERIES, [FUTURE, HEAD, CALL]),
        (SERIES, ["Shs,Expiry,Contract", "100,SEP16,LC6", "", HEAD, CALL]),
        (SERIES, ["LC6,2016-12-16,100,75,5.14", "", HEAD, CALL]),
        (SERIES, [f",{FUTURE}", HEAD, CALL]),
        (SERIES, [FUTURE.replace(",", ";"), HEAD, CALL]),
        (SERIES, ["LC6,2016-12-16,,,100,,n/a", HEAD, CALL]),
        (MARKET_DATA, ["high,5", "id,OI", "low,6"]),
        (POSITIONS, ["Nokia Dec 16 call,-5", "id,qty", "low,6"]),
        (CONTRACTS, ["CG1,FI0009000681,option,100", "code,isin,kind,size", "LC6,FI0009000681,future,100"]),
    ],
)
def test_data_above_the_headings_is_refused(layout, lines):
    [problem] = read(*lines, layout=layout).problems
    assert "above the headings" in problem.message


def test_a_lone_date_is_the_files_day_only_above_the_data():
    table = read(HEAD, "16 Jun 2016", CALL, "16 Jun 2016")
    assert (table.skipped, [problem.row for problem in table.problems]) == ((2,), [4])


def test_titles_are_not_taken_for_data():
    table = read("NOKIA,2016-06-16,5.115,+0.03", "Trade date:,2016-06-16", "Cum price,5.115", HEAD, CALL)
    assert column(read("Cum price,5.11", "Rows:,1", "id,OI", "a,1", layout=MARKET_DATA), "id") == ["a"]
    assert (column(table, "contract"), table.set_aside[0].rows) == (["CG1"], (1, 2, 3))


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([CALL] * 80 + [HEAD], "headings are in row 81"),
        ([f"{HEAD},,Future,Month,Lot,Pos", f"{CALL},,LC6,SEP16,100,5"], "beside the first"),
        ([f"{HEAD},Fut,Mth,Shs,Pos", f"{CALL},LC6,SEP16,100,5", f"{CALL},,,,"], "beside the first, from .*'Fut'"),
        ([f",,,,,{HEAD}", f"LC6,SEP16,100,5,,{CALL}"], "beside the first, from column 1"),
        (["contract,expiry,size,OI,strike,OI", "A,U16,100,5,4.80,6"], "side by side"),
        (["contract,expiry,size,OI_C,strike,OI_P"], "side by side"),
        (["contract,expiry,size,Cours de compens.", "A,U16,100,5.12"], "may be the settlement price"),
        (["Report", "<table><tr><td>contract"], "HTML page"),
        (['<rows><row contract="A"/></rows>'], "XML document"),
        (['[["contract","expiry"]]'], "JSON document"),
        ([CALL], "no row of headings"),
        (["Sym;Xpr;Px", "CG1;SEP16;4,80"], "for contract, nor for expiry, nor for size.*'Sym', 'Xpr', 'Px'"),
        (["contract,expiry,size,CE OI,strike,PE OI"], "side by side"),
        (["contract   expiry   size   strike"], "in one cell"),
        (["contract,expiry,size,Lot size", "A,SEP16,5,100"], "both mean size"),
    ],
)
def test_a_refusal_names_the_cause(lines, words):
    with pytest.raises(TableError, match=words):
        read(*lines)


def test_long_and_short_columns_are_named_as_the_cause():
    with pytest.raises(TableError, match="long and short positions in two columns"):
        read("Account,id,Long qty,Short qty", "House,a,5,2", layout=POSITIONS)


def test_the_user_may_pass_over_what_seems_a_price_or_a_second_table():
    lines = ["contract,expiry,size,Settl. value,Cours de compens.,,Fut,Mth,Shs,Pos", "A,U16,1,5,5.12,,LC6,SEP16,100,5"]
    table = read(*lines, columns={"settlement_price": ""})

    assert "from the heading 'Fut' on. It is not read." in table.notes[1]
    assert column(read("contract,expiry,size,Prev settle", "A,U16,100,5.12"), "size") == ["100"]


@pytest.mark.parametrize(
    ("heading", "other", "cell"),
    [
        ("Product", "Symbol", "Nokia"),
        ("Contract", "Symbol", "Nokia option"),
        ("Option type", "contract", "American"),
        ("Settle", "contract", "Physical"),
    ],
)
def test_of_two_headings_the_one_over_fitting_values_is_read(heading, other, cell):
    table = read(f"{heading},{HEAD.replace('contract', other)}", f"{cell},{CALL}")

    assert table.rows == read(HEAD, CALL).rows
    assert table.notes[0].startswith(f"The column {heading!r} is not read")


@pytest.mark.parametrize(("cell", "right"), [("call", "call"), ("PE", "put"), ("OPTSTK", None), ("Kauf", None)])
def test_type_is_the_right_only_over_calls_and_puts(cell, right):
    [row] = read("id,strike,Type,qty", f"a,4.80,{cell},5", layout=POSITIONS).rows
    assert row.values.get("right") == right


def test_headings_may_stand_under_the_name_of_their_group():
    table = read("Contract,Expiry,Option,,Size,Market data,", ",,Right,Strike,,OI,Settlement", CALL)
    assert table.rows[0].values == read(HEAD, CALL).rows[0].values


def test_units_that_scale_the_figures_are_refused():
    assert "'cents'" in read(HEAD, ",,,cents,shares,lots,cents", CALL).problems[0].message


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("Contract month,Expiry date,contract,size", ["201609,2016-09-16,A,100", "201609,2016-12-16,A,100"]),
        ("contract,expiry,Contract size,Multiplier", ["A,SEP16,100,100"] * 60 + ["A,SEP16,102,100"]),
    ],
)
def test_a_second_column_for_a_field_must_agree(headings, rows):
    assert [problem.row for problem in read(headings, *rows).problems] == [len(rows) + 1]


@pytest.mark.parametrize(
    ("heading", "long", "short"),
    [
        ("Long/Short", "Long", "Short"),
        ("Position", "Long", "Short"),
        ("Position type", "L", "S"),
        ("Achat/Vente", "A", "V"),
        ("Köp/Sälj", "Köp", "Sälj"),
        ("Sign", "+", "-"),
    ],
)
def test_a_short_position_without_its_sign_is_refused(heading, long, short):
    table = read(f"id,{heading},qty", f"a,{long},5", f"b,{short},-5", f"c,{short},5", layout=POSITIONS)
    assert [(problem.row, problem.column) for problem in table.problems] == [(4, "quantity")]


@pytest.mark.parametrize(
    "headings",
    [
        "Productcode,Expiratiedatum,Optietype,Uitoefenprijs (€),Contractgrootte,Openstaande contracten,Afrekenprijs",
        "PRODUKT,VERFALLSTAG,C/P,AUSUEBUNGSPREIS,KONTRAKTGROESSE,Offene Kontrakte,Abrechnungspreis in EUR",
        "Code contrat,Date d’echeance,Type d'option,Prix d’exercice,QUOTITE,Positions ouvertes,Cours de compensation €",
        "contract,expiry,right,strike_eur,size (shares),Open interest (lots),Settle [EUR]",
        "Kürzel,Verfall (TT.MM.JJJJ),Typ,Strike¹,Losgroesse,Open Interest (Stück),Tägl. Abrechnungspreis",
        "Root,Expiry day,Put/Call flag,Strike px,Lot,Open positions,Settlement price 16/06/2016",
    ],
)
def test_headings(headings):
    assert read(headings, CALL).rows == read(HEAD, CALL).rows


@pytest.mark.parametrize(
    "mark", ["-", "–", "n/a", "N.A.", "NULL", "NaN", "k.A.", "- €", "n. v. t.", "-.--", "----", "(leer)"]
)
def test_a_mark_for_no_value_is_never_zero(mark):
    [row] = read(HEAD, f"LC6,U16,{mark.removesuffix(' €')},{mark},100,{mark},{mark}").rows
    assert [row.values[name] for name in ("right", "strike", "open_interest", "settlement_price")] == [None] * 4


@pytest.mark.parametrize(
    "written",
    [
        "Friday, 16 September 2016",
        "Fri Sep 16 2016",
        "September 16th, 2016",
        "vendredi 16 septembre 2016",
        "Freitag, 16. September 2016",
        "den 16 september 2016",
        "2016-09-16T17:30:00+02:00",
        "2016-09-16 15:30:00 UTC",
        "16SEP2016:00:00:00",
        "42628.999999999993",
        "42629,729",
        "20160916T173000",
        "20160916-17:30:00",
        "Fri Sep 16 00:00:00 CEST 2016",
        "2016-09-16+02:00",
        "Fri Sep 16 2016 00:00:00 GMT+0200 (CEST)",
        "16.09.2016 17:30 Uhr",
        "16/09/2016 à 17h30",
        "2016-09-16 kl. 17.30",
        "16-SEP-16 12.00.00.000000 AM",
        "16 Sep 2016 (Fri)",
        "Sep 16 '16",
        "16092016",
        "16 de septiembre de 2016",
        "2016年09月16日",
    ],
)
def test_days(written):
    assert column(read("contract;expiry;size", f"A;{written};1"), "expiry") == ["2016-09-16"]


@pytest.mark.parametrize("written", ["2016-09-15T22:00:00Z", "2016-09-15 23:59:59.999", "42017", "91616", "U6"])
def test_a_date_with_two_meanings_is_refused(written):
    assert [problem.column for problem in read("contract;expiry;size", f"A;{written};1").problems] == ["expiry"]


@pytest.mark.parametrize("written", ["17-06-16", "170616"])
def test_a_short_year_that_may_come_first_is_asked_about(written):
    lines = ("contract~expiry~size", f"A~{written}~1")
    with pytest.raises(AmbiguityError) as caught:
        read(*lines)

    readings = {order: column(read(*lines, date_order=order), "expiry") for order in caught.value.choices}
    assert readings == {"dmy": ["2016-06-17"], "ymd": ["2017-06-16"]}


@pytest.mark.parametrize("written", ["092016", "20160900", "U'16"])
def test_months(written):
    assert column(read("contract;expiry;size", f"A;{written};1"), "expiry") == ["2016-09"]


def test_round_amounts_and_the_signs_of_other_dollars():
    table = read("contract;expiry;size;strike", "A;U16;1;1.200,-", "A;U16;1;12:-", "A;U16;1;HK$4.80")
    assert (column(table, "strike"), table.currencies) == (["1200.00", "12.00", "4.80"], {"HK$"})


def test_the_first_is_settled_for_each_contract():
    lines = ["contract,expiry,size", "WEEK,2016-07-01,1", "WEEK,2016-07-08,1", "FUT,2016-07-01,1"]

    assert column(read(*lines[:3]), "expiry") == ["2016-07-01", "2016-07-08"]
    with pytest.raises(AmbiguityError, match="Row 4"):
        read(*lines)
    assert column(read(*lines, first_of_month="month"), "expiry") == ["2016-07-01", "2016-07-08", "2016-07"]


NAMES = [
    *("Société Générale", "L'Oréal", "Nestlé", "Hermès", "Électricité de France", "SOCIÉTÉ BIC", "Bâloise", "Sœur"),
    *("Münchener Rück", "Österreichische Post", "Kühne + Nagel", "Großkraftwerk Süd", "Ämter", "Ströer"),
    *("Wärtsilä", "WÄRTSILÄ", "Ørsted", "A.P. Møller-Mærsk", "Ålandsbanken", "Industrivärden", "Škoda"),
    *("Telefónica", "Jerónimo Martins", "Enagás", "Compañía Logística", "Nestlé’s", "Aujourd’hui", "Saint–gobain"),
    *("MÆRSK", "Aßmann", "Weiß AG", "Île de France", "Mer à Mer", "Più"),
]


@pytest.mark.parametrize("codec", ["windows-1252", "cp850", "mac-roman"])
@pytest.mark.parametrize("name", NAMES)
def test_a_name_is_read_rightly_or_asked_about(name, codec):
    name = name.encode(codec, "ignore").decode(codec)
    lines = ("code,isin,kind,size,company", f"A,FI0009000681,option,100,{name}")
    try:
        table = read(*lines, layout=CONTRACTS, codec=codec)
    except AmbiguityError as doubt:
        choices = doubt.choices
        table = read(*lines, layout=CONTRACTS, codec=codec, encoding=next(one for one in choices if one == codec))
    assert column(table, "company") == [name]


@pytest.mark.parametrize("codec", ["cp850", "mac-roman"])
def test_an_encoding_is_not_asked_about_where_it_changes_no_value(codec):
    assert column(read("Wärtsilä", "Kontrakt;Slutdag;Storlek;Lösenpris", "A;U16;1;4,8", codec=codec), "strike") == [
        "4.8"
    ]


def test_currencies_are_taken_off_and_compared_with_the_shares():
    table = read("contract;expiry;size;strike;Settle (GBp)", "A;U16;1;£1,234.50;41p")

    assert (column(table, "strike"), table.currencies) == (["1234.50"], {"£", "GBX"})
    with pytest.raises(TableError, match="Pounds and pence"):
        list(check_currencies(table.currencies, ["GBX"]))
    assert list(check_currencies(["€", "kr"], ["EUR", "SEK"])) == []
    assert "marked $" in next(check_currencies(["$"], ["EUR"]))


def test_a_repeated_fault_is_said_once():
    table = read(HEAD, *(f"A,U16,C,x{n},1,1,1" for n in range(9)), "A,U16,C,1,0,1,1")
    assert list(map(str, summarised(table.problems))) == [
        "Row 2, column strike: 'x0' is not a number. Likewise in rows 3, 4, 5, 6, 7 and 3 more (9 rows in all).",
        "Row 11, column size: '0' must be more than zero.",
    ]


def test_the_users_word_beats_any_heading():
    table = read(
        "Symbol,Root,expiry,size,OI,OI,settle",
        "X1,CG1,U16,5,1,2,Cash",
        columns={"contract": "root", "id": "Symbol", "open_interest": "OI#2", "settlement_price": ""},
        defaults={"size": "100"},
    )
    assert {name: str(value) for name, value in table.rows[0].values.items()} == {
        "id": "X1",
        "contract": "CG1",
        "expiry": "2016-09",
        "open_interest": "2",
        "size": "100",
    }


def test_rows_that_are_left_out_are_counted_and_not_judged():
    rows = [f"{CALL},eq", "CG1,?,?,?,?,?,?,IX", "ZZ,?,?,?,?,?,?,EQ"]
    table = read(f"{HEAD},Seg", *rows, only={"Seg": ["EQ", "EG"]}, skip_unknown=True, listed=["CG1"])

    assert column(table, "contract") == ["CG1"]
    assert table.notes == [
        "No row has 'EG' under 'Seg', which holds EQ, IX.",
        "Rows set aside as outside the filter: 1 (row 3): 'IX'.",
        "Rows set aside as contracts that are not listed: 1 (row 4): 'ZZ'.",
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": {"strke": "x"}}, "did you mean 'strike'"),
        ({"columns": {"strike": "Px"}, "only": {"Seg": ["EQ"]}}, "no heading 'Px' and no heading 'Seg'"),
        ({"defaults": {"size": "many"}}, "default for size, 'many', is not a number"),
        ({"defaults": {"size": "1,000"}}, "could be 1000"),
        ({"defaults": {"size": "1"}, "columns": {"size": "OI"}}, "not both"),
    ],
)
def test_a_slip_in_the_users_word_is_refused(options, words):
    with pytest.raises(TableError, match=words):
        read(HEAD, CALL, **options)
