"""The claims and their verdicts, as Markdown."""

from collections import Counter

from .claims import CLAIMS, CONDITIONAL, FAILS, HOLDS, Finding
from .evidence import Evidence
from .tables import Missing

UNTESTED = "not tested"
_MARKS = {HOLDS: "✓", CONDITIONAL: "◐", FAILS: "✗", UNTESTED: "?"}
_PROSE = {
    "truncation": "book/derivation/truncation",
    "findings": "book/reproduction/findings",
    "assumptions": "book/reproduction/assumptions",
}


def judge(data: Evidence) -> dict[str, Finding]:
    """Every claim's finding, by the claim's name."""
    findings = {}
    for name, claim in CLAIMS.items():
        try:
            findings[name] = claim.judge(data)
        except Missing as case:
            findings[name] = Finding(f"The notebook's results lack {case}.", UNTESTED)
    return findings


def summary(findings: dict[str, Finding]) -> str:
    """How many claims got each verdict, and which."""
    counts = Counter(finding.verdict for finding in findings.values())
    lines = [f"We found {len(findings)} claims that can be checked.", ""]
    for verdict in (verdict for verdict in _MARKS if counts[verdict]):
        rows = [str(n) for n, f in enumerate(findings.values(), 1) if f.verdict == verdict]
        which = "" if verdict == HOLDS else f" (row{'s' * (len(rows) > 1)} {', '.join(rows)})"
        lines.append(f"- {_MARKS[verdict]} {verdict.capitalize()}: **{counts[verdict]}**{which}")
    return "\n".join(lines)


def table(findings: dict[str, Finding], section: str) -> str:
    """One section's rows."""
    lines = ["```{table}", ":class: claims", "", "| Claim | Test | Measured | Verdict |"]
    lines.append("|---" * 4 + "|")
    for number, (name, claim) in enumerate(CLAIMS.items(), 1):
        if claim.section == section:
            finding = findings[name]
            pages = ((page, _PROSE.get(page, f"notebooks/{page}")) for page in claim.pages)
            links = ", ".join(f"{{doc}}`{page} </{path}>`" for page, path in pages)
            verdict = f"**{_MARKS[finding.verdict]} {finding.verdict.capitalize()}**"
            verdict += f": {finding.condition}" if finding.condition else ""
            cells = (
                f"**{number}.** {claim.text} See {links}.",
                claim.test,
                finding.measured,
                verdict,
            )
            lines.append("| " + " | ".join(cells) + " |")
    return "\n".join([*lines, "```"])
