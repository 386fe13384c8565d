"""Workbooks from lists of rows."""

import io
from datetime import date

import xlsxwriter
import xlwt

MONTHS = "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь".split()  # noqa: SIM905


def xlsx(sheets):
    """`sheets` maps a name to rows. None is an empty cell, and text stays text."""
    out = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "dd.mm.yyyy", "strings_to_formulas": False}
    with xlsxwriter.Workbook(out, options) as book:
        # A fixed date, so that the same rows give the same bytes.
        book.set_properties({"created": date(2026, 1, 1)})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return out.getvalue()


def xls(sheets):
    book = xlwt.Workbook()
    dated = xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for index, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell is not None:
                    sheet.write(index, column, cell, *([dated] if isinstance(cell, date) else []))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def lookup(values, scale=1):
    """A function from a year and a month (or quarter) to the value, or None."""
    quarterly = values.index.freqstr.startswith("Q")
    known = {
        (period.year, period.quarter if quarterly else period.month): float(value) * scale
        for period, value in values.dropna().items()
    }
    return lambda year, part: known.get((year, part))


def periods_of(series, ids):
    """The periods that any of these series has."""
    return sorted({period for name in ids if name in series for period in series[name].index})


def years_of(series, ids):
    return sorted({period.year for period in periods_of(series, ids)})
