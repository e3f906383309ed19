"""A run that was interrupted."""

from trussrel.report.text.blocks import Block, Paragraph, Table, index_text, titled
from trussrel.study.results.unfinished import CheckSoFar, Unfinished

_HEADLINE = "UNFINISHED: the run was interrupted, so there is no system index and no verdict."


def summarise(found: Unfinished) -> list[Block]:
    rows = [[name, check.status, *_figures(check)] for name, check in found.checks.items()]
    table = Table("Checks so far", ["Check", "Status", "beta", "+/-"], rows, "llrr")
    return [*titled(found.title), Paragraph(_HEADLINE, "headline"), table.trimmed()]


def _figures(check: CheckSoFar) -> tuple[str, str]:
    if check.estimate is None:
        return "", ""
    return index_text(check.estimate.beta), f"{check.estimate.beta_error:.2g}" if check.estimate.cov else ""
