"""The claims and their verdicts, as Markdown."""

from collections.abc import Iterator
from contextlib import contextmanager

from hapslib import notebook as nb

from .claims import CLAIMS, SECTIONS
from .claims.verdicts import Outcome, Verdict
from .evidence import Evidence
from .tables import Untestable

# Each verdict has a mark as well as a colour, so that it survives grey print.
_MARKS = {
    Verdict.HOLDS: "✓",
    Verdict.CONDITIONAL: "◐",
    Verdict.ERRATUM: "✎",
    Verdict.FAILS: "✗",
    Verdict.UNTESTED: "?",
}

_LINKS = {
    "truncation": "{doc}`truncation </book/derivation/truncation>`",
    "assumptions": "{doc}`the slips </book/reproduction/assumptions>`",
    "validation": "{doc}`validation </notebooks/validation>`",
    "spacing": "{doc}`spacing </notebooks/spacing>`",
    "kappa": "{doc}`azimuth spread </notebooks/kappa>`",
    "sigma": "{doc}`zenith spread </notebooks/sigma>`",
    "heatmap": "{doc}`the heatmap </notebooks/heatmap>`",
    "eigenvalues": "{doc}`eigenvalues </notebooks/eigenvalues>`",
    "ks_test": "{doc}`the K-S test </notebooks/ks_test>`",
    "sinr": "{doc}`SINR </notebooks/sinr>`",
    "hpbw": "{doc}`beamwidth </notebooks/hpbw>`",
    "coverage": "{doc}`cell radius </notebooks/coverage>`",
    "polarization": "{doc}`polarisation </notebooks/polarization>`",
    "design": "{doc}`array design </notebooks/design>`",
    "ks": "{ref}`what N₀ means <finding-ks>`",
    "second_peak": "{ref}`the second peak <finding-second-peak>`",
    "side_bottom": "{ref}`the side–bottom block <finding-side-bottom>`",
    "estimation": "{ref}`what dropping it costs <finding-estimation>`",
    "cell": "{ref}`cell radius <finding-cell>`",
    "identity": "{ref}`power or correlation <finding-identity>`",
}


def judge(data: Evidence) -> dict[str, Outcome]:
    """Every claim's outcome, by the claim's name."""
    return {name: claim.judge(data) for name, claim in CLAIMS.items()}


def badge(verdict: Verdict) -> str:
    """A verdict, in the span that the book's stylesheet colours."""
    classes = f"verdict verdict-{verdict.name.lower()}"
    return f'<span class="{classes}">{_MARKS[verdict]} {verdict.value}</span>'


def _row_number(name: str) -> int:
    return list(CLAIMS).index(name) + 1


def summary(outcomes: dict[str, Outcome]) -> str:
    """How many claims got each verdict, and in which rows to find those that do not simply hold."""
    lines = [f"We found {len(outcomes)} claims that can be checked.", ""]
    for verdict in Verdict:
        rows = [_row_number(name) for name in outcomes if outcomes[name].verdict is verdict]
        if not rows:
            continue
        line = f"- {badge(verdict)} **{len(rows)}**"
        if verdict is not Verdict.HOLDS:
            line += f" ({'row' if len(rows) == 1 else 'rows'} {', '.join(map(str, rows))})"
        lines.append(line)
    return "\n".join(lines)


def table(outcomes: dict[str, Outcome], section: str) -> str:
    """One section's claims, a row for each."""
    lines = ["| Claim | Test | Measured | Verdict |", "|---|---|---|---|"]
    for name, claim in SECTIONS[section].claims.items():
        outcome = outcomes[name]
        links = ", ".join(_LINKS[page] for page in claim.pages)
        statement = f"**{_row_number(name)}.** {claim.text} See {links}."
        verdict = badge(outcome.verdict)
        if outcome.condition:
            verdict += f" {outcome.condition[0].upper()}{outcome.condition[1:]}."
        lines.append(f"| {statement} | {claim.criterion} | {outcome.measured} | {verdict} |")
    return "\n".join(["```{table}", ":class: claims", "", *lines, "```"])


@contextmanager
def if_measured() -> Iterator[None]:
    """Around code that shows a notebook's results: if they are not to be had, say why instead."""
    try:
        yield
    except Untestable as reason:
        nb.say(f"*This build cannot show this part. {reason}*")
