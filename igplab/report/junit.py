"""Renders junit.xml, with a test case for each check."""

import re
from collections.abc import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

from igplab.report.summary import questions, witness_text
from scenarios.results.types import RunResult

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def render_junit(results: Iterable[RunResult]) -> str:
    """One test suite for each run. A case's `basis` property says whether it judged routers or the model.

    A suite names its witnesses, and has a skipped case for each thing that the model or the lab left out.
    """
    root = ElementTree.Element("testsuites")
    for result in results:
        _add_suite(root, result)
    for attribute in ("tests", "failures", "errors", "skipped"):
        root.set(attribute, str(sum(int(suite.attrib[attribute]) for suite in root)))
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{_NOT_XML.sub("?", text)}\n'


def _add_suite(root: ElementTree.Element, result: RunResult) -> None:
    suite = SubElement(root, "testsuite", name=result["scenario"], time=f"{result['timings']['total']:.3f}")

    def case(group: str, name: str, outcome: str, detail: str, basis: str | None = None) -> None:
        element = SubElement(suite, "testcase", classname=f"{result['scenario']}.{group}", name=name)
        attributes = {} if outcome == "system-out" else {"message": detail.partition("\n")[0]}
        SubElement(element, outcome, attributes).text = detail
        if basis:
            SubElement(SubElement(element, "properties"), "property", name="basis", value=basis)

    for number, step in enumerate(result["steps"], 1):
        group = f"{number} {step['kind']} {step['name']}"
        for check in step["checks"]:
            outcome = "system-out" if check["passed"] else "failure"
            case(group, check["name"], outcome, check["detail"], check["basis"])
        for name in step["skipped"]:
            case(group, name, "skipped", "This run has no such figure.")
    for line in result.get("not_modelled", []):
        case("left out", line, "skipped", f"The verdict does not cover this: {line}")
    ending = "error" if "error" in result else "skipped" if result["incomplete"] else "system-out"
    case("run", "ran to its end", ending, result.get("error", ""))
    suite.set("tests", str(len(suite)))
    if "witnesses" in result:
        suite.insert(0, properties := ElementTree.Element("properties"))
        SubElement(properties, "property", name="witnesses", value=", ".join(result["witnesses"]))
        SubElement(suite, "system-out").text = "\n".join([witness_text(result), *map(str, questions(result))])
    for attribute, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(attribute, str(len(suite.findall(f"*/{tag}"))))
