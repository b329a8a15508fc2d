"""What can go wrong with a file, in words for the person who sent it."""

from collections.abc import Mapping


class TableError(Exception):
    """The file cannot be read at all."""


class ColumnsError(TableError):
    """A column is missing or is there twice. The user's word on what the columns mean can put it right."""


class AmbiguityError(TableError):
    """The file can be read in more than one way, and the user has to choose.

    `option` names a field of `ReadOptions`; `choices` maps each value it may take to the reading it gives.
    """

    def __init__(
        self,
        message: str,
        *,
        option: str,
        choices: Mapping[str, str],
        row: int | None = None,
        column: str | None = None,
        value: str | None = None,
    ) -> None:
        super().__init__(message)
        self.option = option
        self.choices = dict(choices)
        self.row = row
        self.column = column
        self.value = value


class CellError(Exception):
    """One cell cannot be read. The message continues a sentence that starts with the cell's value."""


class AmbiguousCellError(Exception):
    """One cell has two readings. It becomes an `AmbiguityError` once its row and column are known."""

    def __init__(self, option: str, choices: Mapping[str, str]) -> None:
        super().__init__(option)
        self.option = option
        self.choices = choices
