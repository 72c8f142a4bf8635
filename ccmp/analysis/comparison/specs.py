"""A planner with its options, as one word: `modular:assign=rule,charging=full`."""

from contextlib import suppress
from typing import Any, NamedTuple, get_args, get_type_hints

from ccmp.model import InputError
from ccmp.planners.online.presets import PLANNERS, Options, entry_of

_ANSWERS = {"": True, "yes": True, "true": True, "no": False, "false": False}


class PlannerSpec(NamedTuple):
    """`label` is the word in one spelling, which has only letters, digits and `-:,=.+`."""

    label: str
    planner: str
    options: Options


def every_planner() -> list[str]:
    """Each with its defaults, but without random delays that the others are spared."""
    return [name + ":noise=0" * ("noise" in entry.options) for name, entry in PLANNERS.items()]


def parse_spec(text: str, robots: int) -> PlannerSpec:
    """Raises `InputError` unless there is such a planner, and it takes these options."""
    try:
        name, _, listed = (part.strip() for part in text.partition(":"))
        given = _options(name, listed.split(",") if listed else [])
        options = Options(robots=robots, **given)
    except InputError as error:
        raise InputError(f"--planner {text}: {error}") from None
    words = [_word(key, given[key]) for key in PLANNERS[name].options if key in given]
    return PlannerSpec(f"{name}:{','.join(words)}" if words else name, name, options)


def _options(planner: str, settings: list[str]) -> dict[str, Any]:
    taken, given = entry_of(planner).options, {}
    for setting in settings:
        word, _, value = (part.strip() for part in setting.partition("="))
        if (key := word.replace("-", "_")) not in taken:
            known = ", ".join(taken).replace("_", "-") or "none"
            raise InputError(
                f"{planner} has no option {word!r}. Write NAME:OPTION=VALUE,...; it takes {known}."
            )
        if key in given:
            raise InputError(f"{word} is given twice. To try two values, repeat --planner.")
        given[key] = _value(key, value)
    return given


def _value(key: str, text: str) -> object:
    """A number that cannot be read stays text, for `Options` to refuse."""
    kinds = get_args(hint := get_type_hints(Options)[key]) or (hint,)
    if bool in kinds:
        if text.lower() not in _ANSWERS:
            raise InputError(
                f"{key.replace('_', '-')} is {text!r}. Write yes or no, or just the option's name."
            )
        return _ANSWERS[text.lower()]
    for kind in (int, float):
        if kind in kinds:
            with suppress(ValueError):
                return kind(text)
    return text


def _word(key: str, value: object) -> str:
    name = key.replace("_", "-")
    if isinstance(value, bool):
        return name if value else f"{name}=no"
    return f"{name}={str(value).removesuffix('.0')}"
