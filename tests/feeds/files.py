"""Files of each kind, as bytes."""

import io
import zipfile
from datetime import date

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt
from odf import opendocument, table, text


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


def old_workbook(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell == "#NUM!":
                sheet.row(row).set_cell_error(column, cell)
            else:
                form = "YYYY-MM-DD" if isinstance(cell, date) else None
                sheet.write(row, column, cell, xlwt.easyxf(num_format_str=form))
    book.save(file)
    return file.getvalue()


def open_document(rows, repeats=1):
    """Its last row stands for so many."""
    book, sheet, file = (
        opendocument.OpenDocumentSpreadsheet(),
        table.Table(name="data"),
        io.BytesIO(),
    )
    for cells in rows:
        row = table.TableRow(numberrowsrepeated=repeats if cells is rows[-1] else 1)
        for value in cells:
            if isinstance(value, date):
                cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
            elif value == "#NUM!":  # as LibreOffice saves it
                cell = table.TableCell(valuetype="string", stringvalue="", formula="of:=SQRT(-1)")
            elif isinstance(value, str):
                cell = table.TableCell(valuetype="string")
            else:
                cell = table.TableCell(valuetype="float", value=value)
            cell.addElement(text.P(text=str(value)))
            row.addElement(cell)
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.save(file)
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()
