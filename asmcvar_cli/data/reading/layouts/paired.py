"""A column of dates for each security, with the security's name above those dates."""

from asmcvar_cli.data.reading.layouts.choice import Series, choose_series
from asmcvar_cli.data.reading.layouts.dating import is_date_name
from asmcvar_cli.data.reading.layouts.layout import Layout
from asmcvar_cli.data.reading.layouts.survey import Survey
from asmcvar_cli.data.reading.sheet import tidy_name


def recognise(survey: Survey) -> Layout | None:
    grid, dates = survey.grid, [*survey.dates, *survey.further_dates]
    fields = [grid.names[index] for index in survey.numeric]
    if not survey.further_dates or (all(fields) and len(set(fields)) == len(fields)):
        return None  # then the numbers are headed by their assets' names
    for row in grid.headings or filter(None, [grid.header]):
        names = {date: tidy_name(row.cells[date]) for date in dates if date < len(row.cells)}
        distinct = len(set(filter(None, names.values()))) == len(dates)
        if distinct and not all(map(is_date_name, names.values())):
            series = [
                Series(index, names[survey.dates_of(index)[0]], field or "unnamed")
                for index, field in zip(survey.numeric, fields, strict=True)
            ]
            return survey.layout("securities side by side", choose_series(survey, series))
    return None
