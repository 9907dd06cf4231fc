"""A backtest's report, read back from its HTML."""

import html
import re

from asmcvar_cli.backtest.workers import open_workers
from asmcvar_cli.config.loading import load_config
from asmcvar_cli.data.library.cache import Access
from asmcvar_cli.report.bundles import report_html
from asmcvar_cli.studies.backtest import run_backtest
from asmcvar_cli.studies.setup import load_setup


def backtest_of(config):
    setup = load_setup(load_config(str(config), [])[0], Access())
    with open_workers(1, use_store=False) as workers:
        return run_backtest(setup, workers, Access())


def plain(markup):
    text = html.unescape(re.sub("<[^>]*>", "", markup))
    return text.replace("−", "-").replace("\N{NO-BREAK SPACE}", " ").strip()


def number(cell):
    return float(cell.replace(",", "").rstrip("%*"))


class Report:
    def __init__(self, markup):
        self.markup = markup
        opening = re.search('<dl id="findings">.*?</dl>', markup, re.S)[0]
        found = re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", opening)
        self.findings = {plain(topic): plain(finding) for topic, finding in found}
        sections = re.findall("<section.*?<h2>(.*?)</h2>(.*?)</section>", markup, re.S)
        self.sections = {plain(title): body for title, body in sections}

    @classmethod
    def of(cls, config):
        return cls(report_html(backtest_of(config)))

    def tables(self, section):
        """Each as its rows of text, the headings first."""
        return [
            [
                [plain(cell) for cell in re.findall("<t[hd][ >].*?</t[hd]>", row, re.S)]
                for row in re.findall("<tr.*?</tr>", table, re.S)
            ]
            for table in re.findall("<table.*?</table>", self.sections[section], re.S)
        ]
