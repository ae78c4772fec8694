"""Spreadsheets made and read by other libraries than the product's."""

import csv
import io
import zipfile

import openpyxl

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def workbook(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def repacked(content, **changes):
    """With a function applied to each part whose name ends in its keyword."""
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            change = changes.get(name.rpartition("/")[2].removesuffix(".xml"), bytes)
            new.writestr(name, change(old.read(name)))
    return file.getvalue()


def sheets_in(content):
    """Each as a list of dictionaries."""
    sheets = {
        sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(content))
    }
    return {
        name: [dict(zip(header, row, strict=True)) for row in rows]
        for name, (header, *rows) in sheets.items()
    }


def rows_in(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def as_csv(rows):
    writer = csv.DictWriter(text := io.StringIO(), list({key: 0 for row in rows for key in row}))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def post_form(client, route, *options, accept="application/json", **parts):
    """Text and bytes are CSV files and workbooks. Each option is `name=value`."""
    files = [
        (name, (f"{name}.xlsx", part) if part[:2] == b"PK" else (f"{name}.csv", part))
        for name, part in parts.items()
    ]
    files += [(name, (None, value)) for name, value in (one.split("=", 1) for one in options)]
    return client.post(f"/v1/{route}", files=files, headers={"Accept": accept})


def as_read(client, route, *options, **parts):
    """The request that some tables make, and the warnings about them."""
    reply = post_form(client, f"{route}?echo=true", *options, **parts)
    assert reply.status_code == 200, reply.text
    return reply.json()["request"], reply.json()["warnings"]
