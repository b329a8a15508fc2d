"""The symbols that adjusted contracts move to, where the rulebook gives them one."""

from collections.abc import Iterable, Sequence
from string import ascii_uppercase

from corpactions.engine.errors import refuse
from corpactions.engine.inputs import Contract
from corpactions.engine.rules import Rules


def adjusted_symbol(contract: Contract, among: Sequence[Contract], rules: Rules) -> str | None:
    """The first that no contract on the share has. Those before it in `among` choose first."""
    taken = {code for one in (*among, contract) for code in (one.code, one.new_code)}
    for one in among:
        if one.code == contract.code:
            break
        if not one.new_code:
            taken.add(next((code for code in _candidates(one.code, rules) if code not in taken), None))
    candidates = list(_candidates(contract.code, rules))
    free = next((code for code in candidates if code not in taken), None)
    if candidates and free is None:
        raise refuse(f"contracts[{contract.code}].new_code", "is required, since every usual symbol is taken")
    return free


def _candidates(code: str, rules: Rules) -> Iterable[str]:
    if rules.new_symbol.value == "last_letter":
        return (code[:-1] + letter for letter in ascii_uppercase)
    # A symbol that ends in a digit already says that the contract is adjusted.
    return () if code[-1].isdigit() else (f"{code}{digit}" for digit in range(1, 10))
