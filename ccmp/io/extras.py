"""The optional packages that some exports need."""

import importlib

from ccmp.model import InputError


def require_extra(module: str, extra: str) -> None:
    """Refuse, with the install command, the format of this name if its package cannot be imported."""
    try:
        importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"The {extra} format needs {module.partition('.')[0]}, which cannot be imported: {error}. "
            f"Run: pip install 'ccmp[{extra}]'"
        ) from error
