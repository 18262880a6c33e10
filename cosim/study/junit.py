"""The outcome of `check` as a JUnit file, which a CI server can show."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Mapping
from pathlib import Path

from ..basics.errors import InputError
from ..store import folders

_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_HEAD_BYTES = 1000


def check_replaceable(file: Path) -> None:
    """Refuse to overwrite anything but an empty file or another JUnit file."""
    if not file.exists():
        return
    if file.is_dir() or (file.stat().st_size and b"<testsuite" not in file.read_bytes()[:_HEAD_BYTES]):
        raise InputError(f"--junit {file} exists and is not a JUnit file. Choose another name.")


def write(file: Path, study: str, faults: Mapping[str, list[str]], notes: list[str]) -> None:
    """Write a test case for each run in `faults`. It fails unless its list is empty."""
    failures = sum(1 for found in faults.values() if found)
    root = ET.Element("testsuites")
    suite = ET.SubElement(root, "testsuite", name=study, tests=str(len(faults)), failures=str(failures), errors="0")
    for run, found in faults.items():
        case = ET.SubElement(suite, "testcase", classname=study, name=run)
        if found:
            ET.SubElement(case, "failure", message=found[0]).text = "\n".join(found + notes)
    if notes:
        ET.SubElement(suite, "system-out").text = "\n".join(notes)
    ET.indent(root)
    text = ET.tostring(root, "unicode", xml_declaration=True)
    folders.write_shared(file, _NOT_XML.sub("?", text) + "\n")
