"""Securities side by side under names like ALFA.Close, as quantmod and Datastream write them."""

from asmcvar_cli.data.reading.grid import find_name
from asmcvar_cli.data.reading.layouts.choice import Series, choose_series
from asmcvar_cli.data.reading.layouts.layout import Layout
from asmcvar_cli.data.reading.layouts.survey import Survey
from asmcvar_cli.data.reading.vocabulary import (
    PRICES,
    SIZES,
    Field,
    field_of,
    is_field_word,
    key,
    split_name,
)


def recognise(survey: Survey) -> Layout | None:
    wanted, names = survey.request.spec.value_column, survey.grid.names
    if survey.picks_columns or (wanted and find_name(wanted, names) is not None):
        return None
    split = {i: pair for i in survey.candidates if (pair := split_name(names[i], wanted))}
    # Datastream heads the price with the bare name: ALFA, then ALFA - MARKET VALUE.
    sized = {asset for asset, field in split.values() if key(field) in SIZES}
    if survey.request.kind == "prices":
        split |= {i: (names[i], "Price") for i in survey.candidates if names[i] in sized}
    fields: dict[str, list[str]] = {}
    for asset, field in split.values():
        fields.setdefault(asset, []).append(field)
    # With one column each, the names stay whole: ALFA.Close is then as good a name as ALFA.
    securities = [asset for asset, own in fields.items() if _describe_a_security(own, wanted)]
    if not securities:
        return None
    if all(map(is_field_word, securities)):  # Bid Close and Ask Close
        series = [Series(index, survey.stem, names[index]) for index in survey.candidates]
        return survey.layout("one security's bars", choose_series(survey, series), False)
    series = [
        Series(index, *_owner(names[index], split.get(index), securities))
        for index in survey.candidates
    ]
    return survey.layout("securities side by side", choose_series(survey, series))


def _describe_a_security(fields: list[str], wanted: str | None) -> bool:
    if wanted is not None and find_name(wanted, fields) is not None:
        return True
    kinds = {field_of(field) for field in fields}
    valued = not kinds.isdisjoint((*PRICES, Field.RETURN))
    return valued and len(fields) > 1 and (any(map(is_field_word, fields)) or "RI" in fields)


def _owner(name: str, split: tuple[str, str] | None, securities: list[str]) -> tuple[str, str]:
    """The asset and field of a column, also where the field is not a known one."""
    if split is not None and split[0] in securities:
        return split
    for asset in sorted(securities, key=len, reverse=True):
        if name.startswith(asset) and not name[len(asset) :][:1].isupper():
            return asset, name.removeprefix(asset).strip("-._:|/() ") or name
        if name.endswith(asset) and not name.removesuffix(asset)[-1:].isalnum():
            return asset, name.removesuffix(asset).strip("-._:|/ ")
    return split or (name, name)
