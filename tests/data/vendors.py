"""Invented bars, written as vendors write theirs. Each writer returns the path to read."""

import io
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import xlwt

from tests.support import write

TICKERS = ["ALFA", "LOW", "OPEN"]


def random_bars(seed, periods=40, tickers=TICKERS):
    """By ticker. The adjusted close, which is what counts, drifts away from the close."""
    rng = np.random.default_rng(seed)
    first = np.datetime64("2021-01-04") + 7 * rng.integers(100)
    dates, bars = pd.bdate_range(first, periods=periods, name="Date"), {}
    for ticker in tickers:
        close = rng.uniform(20, 3000) * np.exp(rng.normal(0, 0.015, periods).cumsum())
        opening = np.append(close[0], close[:-1]) * np.exp(rng.normal(0, 0.004, periods))
        fields = {
            "Open": opening,
            "High": np.maximum(opening, close) * rng.uniform(1, 1.01, periods),
            "Low": np.minimum(opening, close) * rng.uniform(0.99, 1, periods),
            "Close": close,
            "Adj Close": close * np.linspace(0.9, 1, periods),
        }
        bars[ticker] = pd.DataFrame(fields, dates).round(2)
        bars[ticker]["Volume"] = rng.integers(10**5, 10**9, periods)
    return bars


def adjusted(bars):
    return pd.DataFrame({ticker: own["Adj Close"] for ticker, own in bars.items()})


def ohlcv(own):
    """All adjusted, for vendors that have no adjusted close."""
    prices = own.iloc[:, :4].mul(own["Adj Close"] / own.Close, axis=0).round(2)
    return prices.assign(Volume=own.Volume)


def unix(dates, unit="s"):
    return dates.as_unit(unit).astype("int64")


def xlsx(rows, name="data.xlsx"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    book.save(name)
    return Path(name)


def xls(rows, name="data.xls"):
    book = xlwt.Workbook()
    sheet, day = book.add_sheet("Data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for at, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(at, column, value, *[day] * isinstance(value, pd.Timestamp))
    book.save(name)
    return Path(name)


def csv(frame, **options):
    return write("data.csv", frame.to_csv(**options))


def parquet(frame):
    frame.to_parquet("data.parquet")
    return Path("data.parquet")


# One security's file, as text.


def investing(headings, dates="%m/%d/%Y", marks=",."):
    def text(own, _):
        own, swap = ohlcv(own), str.maketrans(",.", marks)
        columns = [own[field].map("{:,.2f}".format) for field in ("Close", "Open", "High", "Low")]
        columns += [(own.Volume / 1e6).map("{:.2f}M".format)]
        columns += [own.Close.pct_change().fillna(0).map("{:.2%}".format)]
        frame = pd.concat([column.str.translate(swap) for column in columns], axis=1)
        frame = frame.set_axis(own.index.strftime(dates)).reset_index()[::-1]
        return "\ufeff" + frame.to_csv(header=headings.split("|"), index=False, quoting=1)

    return text


def renamed(headings, fields="OHLCV", **options):
    def text(own, _):
        own = ohlcv(own).rename(columns=lambda name: name[0]).assign(A=own["Adj Close"], Z=0, U=1)
        frame = own[list(fields)].reset_index()
        return frame.to_csv(header=headings.split("|"), index=False, **options)

    return text


def nasdaq(own, _):
    frame = ohlcv(own).map("${}".format).assign(Volume=own.Volume)
    frame = frame[["Close", "Volume", "Open", "High", "Low"]][::-1]
    return frame.rename(columns={"Close": "Close/Last"}).to_csv(date_format="%m/%d/%Y")


def stooq_bulk(own, ticker):
    head = {"ticker": ticker, "per": "D", "date": own.index.strftime("%Y%m%d"), "time": "000000"}
    frame = pd.DataFrame(head, own.index).join(ohlcv(own).rename(columns={"Volume": "vol"}))
    return frame.assign(openint=0).rename(columns=lambda n: f"<{n.upper()}>").to_csv(index=False)


def binance(own, _, header=False):
    frame = ohlcv(own).rename(columns=str.lower).set_axis(unix(own.index, "ms").rename("open_time"))
    frame = frame.assign(close_time=frame.index + 86_399_999, quote_volume=frame.volume * 7.5)
    frame = frame.assign(count=own.Volume.to_numpy() // 1000, taker_buy_volume=1.5, ignore=0)
    return frame.to_csv(header=header)


def crypto_data_download(own, ticker):
    head = pd.DataFrame({"unix": unix(own.index), "date": own.index, "symbol": ticker}, own.index)
    frame = head.join(ohlcv(own).rename(columns={"Volume": f"Volume {ticker}"}))
    frame = frame.assign(**{"Volume USD": 1e6})[::-1]
    return "https://vendor.example\n" + frame.to_csv(index=False, date_format="%Y-%m-%d %H:%M:%S")


def coin_market_cap(own, _):
    starts, ends = (own.index.strftime(f"%Y-%m-%dT{t}Z") for t in ("00:00:00.000", "23:59:59.999"))
    head = {"timeOpen": starts, "timeClose": ends, "timeHigh": starts, "name": 2781}
    frame = pd.DataFrame(head, own.index).join(ohlcv(own).rename(columns=str.lower))
    return frame.assign(marketCap=2e9, timestamp=ends).to_csv(sep=";", index=False)


def metatrader_4(own, _):
    frame = pd.DataFrame({"time": "00:00"}, own.index).join(ohlcv(own))
    return frame.to_csv(header=False, date_format="%Y.%m.%d")


def yfinance_history(own, _):
    frame = ohlcv(own).assign(**{"Dividends": 0.0, "Stock Splits": 0.0})
    return frame.tz_localize("Asia/Tokyo").to_csv()


def bloomberg_history(own, ticker):
    top = f"Security,{ticker} Equity\nStart Date,1/1/2021\nEnd Date,1/1/2024\nPeriod,D\n\n"
    return top + renamed("Date|PX_LAST|PX_VOLUME", "CV")(own, ticker)


def indian_exchange(own, ticker):
    head = pd.DataFrame({"Symbol": ticker, "Series": "EQ", "Prev Close": own.Open}, own.index)
    return head.join(ohlcv(own)).assign(Last=own.Open, VWAP=own.Low, Trades=None).to_csv()


ONE_SECURITY = {
    "Yahoo": lambda own, _: own.to_csv(),
    "Yahoo, with row numbers": lambda own, _: own.reset_index().to_csv(),
    "yfinance": lambda own, ticker: side_by_side({ticker: ohlcv(own)}).to_csv(),
    "yfinance history": yfinance_history,
    "Nasdaq": nasdaq,
    "Stooq": renamed("Data|Otwarcie|Najwyzszy|Najnizszy|Zamkniecie|Wolumen"),
    "Stooq in bulk": stooq_bulk,
    "investing.com": investing("Date|Price|Open|High|Low|Vol.|Change %"),
    "in German": investing("Datum|Zuletzt|Eröffn.|Hoch|Tief|Vol.|+/- %", "%d.%m.%Y", ".,"),
    "in Spanish": investing("Fecha|Último|Apertura|Máximo|Mínimo|Vol.|% var.", "%d.%m.%Y", ".,"),
    "in French": investing(
        "Date|Dernier|Ouv.| Plus Haut|Plus Bas|Vol.|Variation %", "%d/%m/%Y", ".,"
    ),
    "in Turkish": investing("Tarih|Şimdi|Açılış|Yüksek|Düşük|Hac.|Fark %", "%d.%m.%Y", ".,"),
    "in Russian": investing("Дата|Цена|Откр.|Макс.|Мин.|Объём|Изм. %", "%d.%m.%Y", ".,"),
    "in Japanese": investing("日付け|終値|始値|高値|安値|出来高|変化率 %", "%Y年%m月%d日"),
    "in Korean": investing("날짜|종가|시가|고가|저가|거래량|변동 %", "%Y- %m- %d"),
    "ariva": renamed("Datum|Erster|Hoch|Tief|Schlusskurs|Stuecke", sep=";", decimal=","),
    "Alpha Vantage": renamed(
        "timestamp|open|high|low|close|adjusted_close|volume|dividend_amount|split_coefficient",
        "OHLOAVZU",
    ),
    "Alpha Vantage, numbered": renamed("date|1. open|2. high|3. low|4. close|5. volume"),
    "Tiingo": renamed("date|close|high|low|open|adjClose|adjHigh|divCash|splitFactor", "OHLOAHZU"),
    "Binance": binance,
    "Binance with a header": lambda own, ticker: binance(own, ticker, header=True),
    "CryptoDataDownload": crypto_data_download,
    "CoinMarketCap": coin_market_cap,
    "MetaTrader 4": metatrader_4,
    "MetaTrader 5": renamed(
        "<DATE>|<OPEN>|<HIGH>|<LOW>|<CLOSE>|<TICKVOL>|<VOL>|<SPREAD>",
        "OHLCVZU",
        sep="\t",
        date_format="%Y.%m.%d",
    ),
    "Dukascopy": renamed(
        "Local time|Open|High|Low|Close|Volume", date_format="%d.%m.%Y 00:00:00.000 GMT+0200"
    ),
    "Bloomberg": bloomberg_history,
    "an Indian exchange": indian_exchange,
    "quantmod": lambda own, ticker: quantmod({ticker: own}).to_csv(),
    "close and volume": renamed("date|close|volume", "CV"),
    "price and volume in millions": lambda own, _: pd.DataFrame(
        {"Price": own["Adj Close"], "Vol.": (own.Volume / 1e6).map("{:.2f}M".format)}
    ).to_csv(),
    "close alone": renamed("Date|Close", "C"),
}


def folder(bars, text=ONE_SECURITY["Yahoo"]):
    Path("prices").mkdir(exist_ok=True)
    for ticker, own in bars.items():
        write(f"prices/{ticker}.csv", text(own, ticker))
    return Path("prices")


def zipped(bars):
    with zipfile.ZipFile("prices.zip", "w") as archive:
        archive.writestr("__MACOSX/._ALFA.csv", b"\0\5")
        archive.writestr("README.txt", "Invented prices")
        for ticker, own in bars.items():
            archive.writestr(f"daily/{ticker}.csv", own.to_csv())
    return Path("prices.zip")


def tarred(bars):
    with tarfile.open("prices.tar.gz", "w:gz") as archive:
        archive.add(folder(bars))
    return Path("prices.tar.gz")


# Several securities in one table.


def side_by_side(bars, by_ticker=False, names=("Ticker", "Price")):
    frame = pd.concat(bars, axis=1, names=names)
    return frame if by_ticker else frame.swaplevel(axis=1).sort_index(axis=1)


def flat(bars, name):
    frame = pd.concat(bars, axis=1)
    return frame.set_axis([name(*pair) for pair in frame.columns], axis=1)


def quantmod(bars):
    return flat(bars, lambda ticker, field: f"{ticker}.{field.replace('Adj Close', 'Adjusted')}")


def long(bars):
    return pd.concat(bars, names=["Ticker"]).reset_index()


def bloomberg(bars):
    rows = [["Start Date", pd.Timestamp("2021-01-01")], ["End Date"], []]
    rows += [[None, *(name for ticker in bars for name in (ticker, None))]]
    rows += [[None, *["Last Price", "Volume"] * len(bars)]]
    rows += [["Dates", *["PX_LAST", "PX_VOLUME"] * len(bars)]]
    frame = pd.concat([own[["Adj Close", "Volume"]] for own in bars.values()], axis=1)
    return xlsx([*rows, *frame.itertuples()])


def own_dates(bars, *headings):
    """Each heading gives the cells above a security's dates, prices and the gap after them."""
    rows = [[cell for ticker in bars for cell in heading(ticker)] for heading in headings]
    # Every other security runs newest first, so that no column of dates fits another's prices.
    series = [own["Adj Close"][:: (-1) ** at] for at, own in enumerate(bars.values())]
    for row in zip(*(each.items() for each in series), strict=True):
        rows.append([cell for pair in row for cell in (*pair, None)])
    return xlsx(rows)


def datastream(bars):
    rows = [["Start", pd.Timestamp("2021-01-01")], ["Frequency", "D"], ["Name", *bars, "#ERROR"]]
    rows += [["Code", *range(905113, 905113 + len(bars)), "$$ER: E100,INVALID CODE"]]
    rows += [["CURRENCY", *["U$"] * len(bars)]]
    return xlsx([*rows, *adjusted(bars).itertuples()])


def crsp(bars):
    frame = long(bars)
    signs = np.where(frame.index % 5 == 0, -1, 1)
    columns = {"PERMNO": frame.Ticker, "date": frame.Date.dt.strftime("%Y%m%d"), "SHRCD": 11}
    columns |= {"PRC": signs * frame["Adj Close"], "VOL": frame.Volume, "RET": "C"}
    return csv(pd.DataFrame(columns), index=False)


def in_utc(bars):
    zones = ["America/New_York", "Asia/Tokyo", "Europe/Berlin"]
    closes = adjusted(bars)
    own = [closes[t].tz_localize(z).tz_convert("UTC") for t, z in zip(bars, zones, strict=True)]
    return csv(pd.concat(own, axis=1, sort=True))


def with_parts(bars, keep_date):
    closes = adjusted(bars)
    days = closes.index
    parts = pd.DataFrame({"Year": days.year, "Month": days.month, "Day": days.day}, days)
    return csv(parts.join(closes), index=keep_date)


def excel(frame):
    saved = io.BytesIO()
    frame.to_excel(saved)
    return write("data.xlsx", saved.getvalue())


def with_header(frame):
    return [[frame.index.name, *frame.columns], *frame.itertuples()]


LAYOUTS = {
    "wide": lambda b: csv(adjusted(b)),
    "wide, xz": lambda b: adjusted(b).to_csv("data.csv.xz") or Path("data.csv.xz"),
    "wide, bzip2": lambda b: adjusted(b).to_csv("data.csv.bz2") or Path("data.csv.bz2"),
    "wide, xls": lambda b: xls(with_header(adjusted(b))),
    "wide, Parquet": lambda b: parquet(adjusted(b)),
    "wide, from R": lambda b: csv(adjusted(b), sep=" ", index_label=False),
    "Unix seconds": lambda b: csv(adjusted(b).pipe(lambda f: f.set_axis(unix(f.index) + 52_200))),
    "Unix microseconds, unnamed": lambda b: csv(
        adjusted(b).pipe(lambda f: f.set_axis(unix(f.index, "us").rename(None)))
    ),
    "parts beside the date": lambda b: with_parts(b, keep_date=True),
    "parts for a date": lambda b: with_parts(b, keep_date=False),
    "time zones joined in UTC": in_utc,
    "transposed": lambda b: csv(adjusted(b).T),
    "transposed, xlsx": lambda b: excel(adjusted(b).T),
    "transposed, day numbers": lambda b: csv(
        adjusted(b).pipe(lambda f: f.set_axis((f.index - pd.Timestamp("1899-12-30")).days)).T
    ),
    "transposed bars": lambda b: csv(side_by_side(b, by_ticker=True).T),
    "yfinance": lambda b: csv(side_by_side(b)),
    "yfinance by ticker": lambda b: csv(side_by_side(b, by_ticker=True)),
    "yfinance, old": lambda b: csv(side_by_side(b, names=None)),
    "yfinance, index reset": lambda b: csv(side_by_side(b).reset_index()),
    "yfinance, xlsx": lambda b: excel(side_by_side(b)),
    "yfinance by ticker, xlsx": lambda b: excel(side_by_side(b, by_ticker=True)),
    "yfinance, Parquet": lambda b: parquet(side_by_side(b)),
    "quantmod": lambda b: csv(quantmod(b), sep=" ", index_label="Index", quoting=2),
    "field_ticker": lambda b: csv(flat(b, lambda ticker, field: f"{field}_{ticker}")),
    "ticker field": lambda b: csv(flat(b, lambda ticker, field: f"{ticker} {field}")),
    "tuples": lambda b: csv(flat(b, lambda ticker, field: str((field, ticker)))),
    "long": lambda b: csv(long(b)),
    "long by date": lambda b: csv(long(b).sort_values("Date", kind="stable"), index=False),
    "long, labels of any name": lambda b: csv(
        long(b).rename(columns={"Ticker": "Papier"}).assign(Venue="X")
    ),
    "long, CRSP's new format": lambda b: csv(
        long(b)[["Ticker", "Date", "Adj Close"]]
        .set_axis(["PERMNO", "DlyCalDt", "DlyPrc"], axis=1)
        .assign(SecInfoStartDt="1990-01-01")[["PERMNO", "SecInfoStartDt", "DlyCalDt", "DlyPrc"]]
    ),
    "long, Parquet": lambda b: parquet(long(b).set_index(["Date", "Ticker"])),
    "melted": lambda b: csv(long(b).melt(["Date", "Ticker"]), index=False),
    "CRSP": crsp,
    "Bloomberg": bloomberg,
    "Datastream": datastream,
    "Datastream, with sizes": lambda b: csv(
        flat(
            {t: own[["Adj Close", "Volume"]] for t, own in b.items()},
            lambda ticker, field: ticker + " - MARKET VALUE" * (field == "Volume"),
        )
    ),
    "own Unix times": lambda b: csv(
        pd.concat(
            [
                own[["Adj Close"]][:: (-1) ** at]
                .pipe(lambda f: f.set_axis(unix(f.index).rename("timestamp")))
                .set_axis([ticker], axis=1)
                .reset_index()
                for at, (ticker, own) in enumerate(b.items())
            ],
            axis=1,
        ),
        index=False,
    ),
    "own dates, to the right": lambda b: csv(
        pd.concat(
            [
                adjusted(b)[:: (-1) ** at].reset_index()[[ticker, "Date"]]
                for at, ticker in enumerate(b)
            ],
            axis=1,
        ),
        index=False,
    ),
    "own dates": lambda b: own_dates(b, lambda t: ["Date", t, None]),
    "own dates, named above": lambda b: own_dates(b, lambda t: [t, "PX_LAST", None]),
    "own dates, two rows": lambda b: own_dates(
        b, lambda t: [t, None, None], lambda _: ["Date", "PX_LAST", None]
    ),
    "zip": zipped,
    "tar": tarred,
    **{
        f"folder, {vendor}": lambda b, text=text: folder(b, text)
        for vendor, text in ONE_SECURITY.items()
    },
}
