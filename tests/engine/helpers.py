from corpactions.engine.adjusting import calculate
from corpactions.engine.inputs import parse_inputs
from corpactions.engine.report import report
from corpactions.engine.rulebooks import load_rulebooks

DIVIDEND = {"type": "special_dividend", "special_dividend": "1.00"}
SPLIT = {"type": "split", "old_shares": "1", "new_shares": "2"}
MERGER = {"type": "merger", "old_shares": "1", "new_shares": "2"}
PACKAGE = {"type": "spin_off", "method": "package", "distributed_per_share": "0.25"}
RIGHTS = {"type": "rights_issue", "new_shares": "1", "held_shares": "4", "subscription_price": "30"}
CONTRACTS = [
    {"code": "OPT", "kind": "option", "standard_size": "100"},
    {"code": "FUT", "kind": "future", "standard_size": "100"},
]


def option(id="call", **terms):
    usual = {"contract": "OPT", "expiry": "2024-12", "right": "call", "strike": "40.00", "size": "100"}
    return {"id": id, **usual, "open_interest": 10, "settlement_price": "3.00", **terms}


def future(id="future", **terms):
    usual = {"contract": "FUT", "expiry": "2024-12", "size": "100"}
    return {"id": id, **usual, "open_interest": 10, "settlement_price": "40.10", **terms}


def data(event=DIVIDEND, *series, rulebook="euronext-paris", cum_price="40.00", contracts=CONTRACTS):
    return {
        "rulebook": rulebook,
        "event": {"ex_date": "2024-06-03", "currency": "EUR", **event},
        "cum_price": cum_price,
        "contracts": contracts,
        "series": list(series) or [option(), future()],
    }


def run(given, rulebook_folder=None):
    return report(calculate(parse_inputs(given, load_rulebooks(rulebook_folder))))


def adjusted(*arguments, **options):
    """The report, with its series and contracts by name and its warnings by code."""
    result = run(data(*arguments, **options))
    named = {row["id"]: row for row in result["series"]} | {row["code"]: row for row in result["contracts"]}
    return result | named | {"warned": {warning["code"] for warning in result["warnings"]}}
