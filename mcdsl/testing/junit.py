"""Verdicts as JUnit XML, which CI systems read."""

import re
from collections.abc import Sequence
from itertools import groupby
from xml.etree import ElementTree

from .verdicts import Verdict

_ILLEGAL_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _totals(verdicts: Sequence[Verdict]) -> dict[str, str]:
    failures, seconds = sum(not each.passed for each in verdicts), sum(each.seconds for each in verdicts)
    return {"tests": str(len(verdicts)), "failures": str(failures), "errors": "0", "time": f"{seconds:.3f}"}


def junit_xml(verdicts: Sequence[Verdict]) -> bytes:
    """A suite for each file and a case for each problem."""
    root = ElementTree.Element("testsuites", _totals(verdicts), name="mcdsl")
    for file, group in groupby(verdicts, lambda verdict: verdict.file):
        own = list(group)
        suite = ElementTree.SubElement(root, "testsuite", _totals(own), name=file)
        for verdict in own:
            fields = {"name": verdict.name, "classname": file, "file": file, "time": f"{verdict.seconds:.3f}"}
            case = ElementTree.SubElement(suite, "testcase", fields)
            if not verdict.passed:
                first = verdict.complaints[0]
                failure = ElementTree.SubElement(case, "failure", type=first.code, message=first.message)
                failure.text = "\n".join(map(str, verdict.complaints))
            ElementTree.SubElement(case, "system-out").text = verdict.summary
    ElementTree.indent(root)
    text = _ILLEGAL_IN_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'.encode()
