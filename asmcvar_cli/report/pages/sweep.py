"""A sweep as tables, records and JSON."""

from asmcvar_cli import text
from asmcvar_cli.report.page import Page, Record, Table, fixed, rate
from asmcvar_cli.report.pages import provenance
from asmcvar_cli.studies.sweep import Selection, Trial


def sweep_page(selections: list[Selection]) -> Page:
    setup = selections[0].plan.setups[0]
    cost = setup.config.sweep.cost_rate
    header = [line for each in selections for line in provenance.data_lines(each.plan.setups[0])]
    header.append(f"Protocol: {provenance.protocol_name(setup)}; cost rate {rate(cost)}")
    summary = {
        **provenance.protocol_record(setup),
        "cost_rate": cost,
        "datasets": [_summary(selection) for selection in selections],
    }
    records = [
        {
            "dataset": selection.name,
            **provenance.protocol_record(setup),
            **{key: value for key, value in _trial_summary(trial).items() if key != "params"},
            "chosen": trial is selection.chosen,
        }
        for selection in selections
        for trial in selection.trials
    ]
    warnings = list(dict.fromkeys(warning for each in selections for warning in each.warnings))
    return Page(header, list(map(_table, selections)), records, summary, warnings)


def spans(selection: Selection) -> dict[str, Record]:
    labels, split = selection.plan.setups[0].table.calendar.labels, selection.plan.split
    return {
        "earlier": {"first": labels[0], "last": labels[split - 1]},
        "later": {"first": labels[split], "last": labels[-1]},
    }


def _trial_summary(trial: Trial) -> Record:
    return {
        "label": trial.label,
        "name": trial.strategy.name,
        "params": trial.strategy.parameters,
        "window": trial.window,
        "earlier_sharpe": trial.earlier_sharpe,
        "later_sharpe": trial.later_sharpe,
        "later_wealth": trial.later_wealth,
    }


def _summary(selection: Selection) -> Record:
    return {
        "data": provenance.data_record(selection.plan.setups[0]),
        **spans(selection),
        "chosen": {
            **_trial_summary(selection.chosen),
            "deflated_sharpe": selection.deflated_sharpe,
            "best_by_luck": selection.best_by_luck,
            "later_rank": selection.later_rank,
            "later_sharpe_vs_equal_weight": selection.against_equal_weight._asdict(),
        },
        "equal_weight": _trial_summary(selection.equal_weight),
        "trials": [_trial_summary(trial) for trial in selection.trials],
    }


def _table(selection: Selection) -> Table:
    def row(trial: Trial, role: str) -> list[str]:
        sharpes = (fixed(sharpe, 4) for sharpe in (trial.earlier_sharpe, trial.later_sharpe))
        return [trial.label, str(trial.window), *sharpes, fixed(trial.later_wealth, 2), role]

    chosen, test = selection.chosen, selection.against_equal_weight
    rows = [row(trial, "chosen" if trial is chosen else "") for trial in selection.trials]
    earlier, later = ("{first} to {last}".format(**span) for span in spans(selection).values())
    note = (
        f"Chosen: {chosen.label}, window {chosen.window}. Its deflated Sharpe ratio for "
        f"{text.counted(len(rows), 'trial')} is {fixed(selection.deflated_sharpe, 3)} (the "
        "probability that its earlier Sharpe is above what the luckiest trial without skill would "
        f"show). Later it ranks {selection.later_rank} of {len(rows)}, and its Sharpe differs from "
        f"1/N's by {fixed(test.difference, 4)} (p = {fixed(test.p, 3)})."
    )
    return Table(
        f"{selection.name}: Sharpe ratios, chosen on {earlier} and judged on {later}"
        + provenance.look_ahead_mark(selection.plan.setups[0]),
        ["Strategy", "Window", "Earlier", "Later", "Later wealth", ""],
        [*rows, row(selection.equal_weight, "benchmark")],
        note,
        text_columns=(0, 5),
    )
