"""The command `presets`."""

from trussrel.cli import options


def presets(json: options.Json = None) -> None:
    """List the presets for variables and the named target indices, with their sources."""
    from trussrel.cli.common import STANDARD_OUTPUT, deliver
    from trussrel.cli.profiles import Page
    from trussrel.files.writing.output import require_writable
    from trussrel.probability.presets import PRESETS
    from trussrel.probability.targets import TARGETS
    from trussrel.report.text.presets import catalogue

    if json is not None and json != STANDARD_OUTPUT:
        require_writable(json, ())
    facts = {
        "presets": {name: vars(own) for name, own in PRESETS.items()},
        "targets": {name: vars(own) for name, own in TARGETS.items()},
    }
    deliver(Page(facts, catalogue()), json)
