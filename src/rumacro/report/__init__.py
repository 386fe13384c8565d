"""The bulletin: frames in, HTML and XLSX out. It knows neither the store nor Dagster.

`content` is what is said, `outlook` and `derived` compute the figures, `document` puts them into
one language, and `page` and `workbook` print it.
"""
