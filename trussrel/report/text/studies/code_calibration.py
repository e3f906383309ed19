"""A code calibration in words."""

from trussrel.report.text.blocks import Block, Paragraph, Table, index_text, titled
from trussrel.report.text.presets import target_text
from trussrel.study.code_calibration.outcome import CodeCalibration, mean_of

_STATISTICS = {
    "mean": "Weighted mean",
    "std": "Weighted standard deviation",
    "least": "Least",
    "greatest": "Greatest",
    "objective": "Mean square distance from the target",
}


def summarise(found: CodeCalibration) -> list[Block]:
    lead = [Paragraph(headline(found), "headline"), Paragraph(method(found), "note")]
    return [*titled(found.problem.title), *lead, *tables(found)]


def headline(found: CodeCalibration) -> str:
    factors = ", ".join(f"{name} = {value:.3f}" for name, value in found.factors.items())
    return f"Closest to beta = {target_text(found.target_beta)}: {factors}"


def method(found: CodeCalibration) -> str:
    error = max(own.error for own in found.situations)
    how = "FORM" if found.using == "form" else f"sampling, with standard errors of up to {error:.3f}"
    below = sum(own.beta < found.target_beta - 5e-4 for own in found.situations)
    return f"Design situations: {len(found.situations):,}, of which {below:,} stay below the target. Indices by {how}."


def tables(found: CodeCalibration) -> list[Table]:
    factors = [[name, f"{found.start[name]:.3f}", f"{value:.3f}"] for name, value in found.factors.items()]
    overall = [[text, index_text(found.before[key]), index_text(found.after[key])] for key, text in _STATISTICS.items()]
    rows = []
    for name, some in found.by_name().items():
        betas = [own.beta for own in some]
        indices = mean_of(some, "before"), mean_of(some, "beta"), min(betas), max(betas)
        rows.append([name, f"{sum(own.weight for own in some):.1%}", *map(index_text, indices)])
    return [
        Table("Factors", ["Factor", "Before", "After"], factors, "lrr"),
        Table("Indices", ["", "Before", "After"], overall, "lrr"),
        Table("Situations", ["Situation", "Weight", "Mean before", "Mean after", "Least", "Greatest"], rows, "lrrrrr"),
    ]
