"""What a caller may say about a table that the file cannot."""

from typing import TypedDict

from ccmp.model import InputError

STANDARD_INPUT = "-"
RETURNS = ("ignore", "net")


class TableOptions(TypedDict, total=False):
    """The keyword arguments of every function that reads a workload or orders."""

    product_column: str | int | None
    """A heading, or a column's number from 1."""
    quantity_column: str | int | None
    returns: str | None
    """What negative quantities do: `ignore` or `net`. Without it they are refused."""
    encoding: str | None
    """Of a text file that has no byte-order mark."""
    sheet: str | int | None
    """A workbook's sheet, by name or by number from 1."""


def check_options(options: TableOptions) -> None:
    """Refuse an option that no table could be read with."""
    for name, value in options.items():
        if name not in TableOptions.__annotations__:
            raise TypeError(f"got an unexpected keyword argument {name!r}")
        if value is not None and not (isinstance(value, str | int) and str(value).strip()):
            raise InputError(f"--{name.replace('_', '-')} is {value!r}. Give a name, or leave it out.")
    if options.get("returns") not in (None, *RETURNS):
        raise InputError(f"--returns is {options['returns']!r}. Choose from {', '.join(RETURNS)}.")
    if (encoding := options.get("encoding")) is not None:
        try:
            b"\0\0\0\0".decode(str(encoding), "replace")
        except (LookupError, ValueError):
            raise InputError(
                f"There is no text encoding named {encoding!r}. Give one such as utf-8, cp1250 or shift_jis."
            ) from None


def numbered(choice: str, count: int) -> int | None:
    """The index that a choice such as `3` stands for among `count` things, if it is such a number."""
    is_number = choice.isascii() and choice.isdigit() and len(choice) < 10
    return int(choice) - 1 if is_number and 1 <= int(choice) <= count else None
