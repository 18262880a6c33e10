"""Say where a JSON file is broken."""

import json
from pathlib import Path

from .errors import InputError


def check_syntax(file: Path) -> None:
    try:
        json.loads(file.read_bytes())
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{file} is not valid JSON: {error.msg.removesuffix(' at')} at {place}.") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file} is not UTF-8 text, at line {line}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
