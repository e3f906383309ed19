"""The work of `design` that lies outside the optimiser: its targets, and where its results go."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from trussrel import background
from trussrel.cli import common, studies
from trussrel.errors import InputError, located
from trussrel.files.problem import ProblemFile
from trussrel.files.writing.designed import DesignedCopy
from trussrel.probability.targets import index_of, names_a_code
from trussrel.report import terminal
from trussrel.report.text.studies import design as text
from trussrel.study.definition.preparation import require_target
from trussrel.study.definition.specification import target_index
from trussrel.study.design.outcome import Design, DesignCurve

_MOST_TARGETS = 100


def targets(typed: str | None) -> float | list[float] | None:
    """From `3.8` or `EN1990-RC2`; or for a curve from `3,3.8` or `3:4.5:7`."""
    if typed is None:
        return None
    with located("--beta"):
        given = typed.split(",") if names_a_code(typed) else studies.series(typed)
        betas = list(dict.fromkeys(float(target_index(beta, "")) for beta in given))
        if len(betas) > _MOST_TARGETS:
            raise InputError(f"names {len(betas):,} indices, each a design of its own; give {_MOST_TARGETS} at most")
    return betas if "," in typed or ":" in typed else betas[0]


def require_periods(typed: str | None, model: ProblemFile) -> None:
    if typed is not None and names_a_code(typed):
        problem = model()
        for name in typed.split(","):
            require_target(problem, index_of(name, "--beta"), "--beta")


def refuse_for_a_curve(given: Mapping[str, object]) -> None:
    for option, value in given.items():
        if value:
            raise InputError("is for one design, and --beta asks for a curve; give one index, or leave it out", option)


class Outputs:
    """Making one reads the problem file, and makes sure that each output can be written."""

    def __init__(
        self,
        file: Path,
        settings: Iterable[str] | None,
        *,
        json: Path | None,
        report: Path | None,
        plot: Path | None,
        csv: Path | None,
    ) -> None:
        common.require_html(report)
        studies.require_picture(plot)
        self.model = common.open_file(file, settings, json, report, plot, csv)
        background.start()
        self._json, self._report, self._plot, self._csv = json, report, plot, csv
        self._copy: DesignedCopy | None = None
        self._remarks: list[str] = []  # on the files
        if csv is not None:
            from trussrel.documents import require_forces_writable

            require_forces_writable(self.model(), csv)

    def add_copy(self, path: Path, force: bool, beta: float | None) -> None:
        if any(other and other.resolve() == path.resolve() for other in (self._json, self._report, self._csv)):
            raise InputError("is named for two outputs; give each its own file", file=str(path))
        self._copy = DesignedCopy(self.model, path, force, beta)

    def deliver(self, found: Design | DesignCurve) -> None:
        """The files come first, since a pipe may close. The answer is printed even if one of them fails."""
        try:
            with terminal.progress_bar() as progress:
                progress("writing the files", None)
                if isinstance(found, Design):
                    self._write_copy(found)
                    self._write_forces(found)
                self._draw(found)
        finally:
            common.deliver(found, self._json, remarks=self._remarks)
            if self._json == common.STANDARD_OUTPUT:
                terminal.warn(text.obstacles(found))

    def deliver_unfinished(self, found: Design | DesignCurve | None) -> None:
        if found is None:
            terminal.warn([text.NOTHING_YET])
        elif isinstance(found, DesignCurve):
            self.deliver(replace(found, warnings=[*found.warnings, text.CURVE_CUT_SHORT]))
        else:
            self.deliver(found)

    def _write_copy(self, found: Design) -> None:
        if self._copy is None:
            return
        values = {name: found.parameters[name] for name in found.bounds}
        self._copy.write(values, found.profiles, text.caveat(found))
        self._remarks += [text.lost_formula(self._copy.path, name) for name in self._copy.lost_formulas(values)]

    def _write_forces(self, found: Design) -> None:
        if self._csv is None:
            return
        from trussrel.documents import write_forces

        if found.result is None:
            self._remarks.append(f"{self._csv}: {text.NO_FORCES}")
        else:
            write_forces(found.result, self._csv)

    def _draw(self, found: Design | DesignCurve) -> None:
        studies.write_picture(self._plot, "convergence" if isinstance(found, Design) else "cost_curve", found)
        if self._report is not None:
            from trussrel.documents import write_design_report

            write_design_report(found, self._report, self.model())
