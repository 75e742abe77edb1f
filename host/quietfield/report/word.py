"""The report as a Word file that can go on being edited."""

from io import BytesIO

from docx.document import Document
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT, WD_TABLE_ALIGNMENT
from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.shared import Mm, Pt, RGBColor
from docx.table import _Cell
from docx.text.paragraph import Paragraph
from docx.text.run import Run

from quietfield.report.lettering import flat, runs
from quietfield.report.parts import (
    TEXT_WIDTH_MM,
    VERDICT_COLOURS,
    Banner,
    Bullets,
    Caption,
    Cell,
    Grid,
    Headline,
    Part,
    Picture,
    Prose,
    Report,
    Signatures,
)
from quietfield.report.word_styles import blank, element

_LABEL_FILL = "EEEEEE"


def render(report: Report) -> bytes:
    document = blank(report)
    _head_and_foot(document, report)
    for text, style in (
        (report.organisation, "Subtitle"),
        (report.title, "Title"),
        (report.site, "Subtitle"),
    ):
        if text:
            _paragraph(document, style, text)
    previous = None
    for part in report.parts:
        _add(document, part, set_off=isinstance(previous, Grid | Picture))
        previous = part
    content = BytesIO()
    document.save(content)
    return content.getvalue()


def _head_and_foot(document: Document, report: Report) -> None:
    page = document.sections[0]
    page.different_first_page_header_footer = True
    page.header.paragraphs[0].text = report.running_head
    before, between, after = report.page_words
    for footer in (page.first_page_footer, page.footer):
        line = footer.paragraphs[0]
        line.add_run(before)
        _field(line, "PAGE", 1)
        line.add_run(between)
        _field(line, "NUMPAGES", 1)
        line.add_run(after)


def _field(paragraph: Paragraph, code: str, shown: int) -> None:
    instruction = element("instrText")
    instruction.text = code
    for piece in (
        element("fldChar", fldCharType="begin"),
        instruction,
        element("fldChar", fldCharType="separate"),
    ):
        paragraph.add_run()._r.append(piece)
    paragraph.add_run(str(shown))
    paragraph.add_run()._r.append(element("fldChar", fldCharType="end"))


def _add(document: Document, part: Part, set_off: bool) -> None:
    # A Word table has no margin of its own, and a figure's caption must not seem to head what follows.
    gap = Pt(11) if set_off else None
    match part:
        case Headline():
            if part.follows:
                _keep_last_lines(document)
            _write(_paragraph(document, f"Heading{part.level}"), part.text)
        case Prose():
            paragraph = document.add_paragraph()
            _write(paragraph, part.text)
            layout = paragraph.paragraph_format
            layout.keep_with_next, layout.space_before = part.leads or None, gap
        case Bullets():
            for item in part.items:
                paragraph = _paragraph(document, "ListBullet")
                _write(paragraph, item)
                paragraph.paragraph_format.space_before, gap = gap, None
        case Banner():
            _banner(_paragraph(document, "Verdict"), part)
        case Grid():
            if part.caption:
                layout = _caption(document, part.caption).paragraph_format
                layout.keep_with_next, layout.space_before = True, gap
            _table(document, part)
        case Picture():
            paragraph = _paragraph(document, "Picture")
            paragraph.paragraph_format.space_before = gap
            run = paragraph.add_run()
            shape = run.add_picture(BytesIO(part.png), width=Mm(TEXT_WIDTH_MM))
            shape._inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})
            shape._inline.docPr.set("descr", flat(part.caption.text))
            _caption(document, part.caption)
        case Signatures():
            _signatures(document, part)


def _keep_last_lines(document: Document) -> None:
    """With what comes next: the last paragraph, or the last row of a table."""
    last = document.element.body.xpath("*[self::w:p or self::w:tbl][last()]")[0]
    for paragraph in last.xpath("self::w:p | w:tr[last()]//w:p"):
        paragraph.get_or_add_pPr().keepNext_val = True


def _paragraph(document: Document, style_id: str, text: str = "") -> Paragraph:
    paragraph = document.add_paragraph(text)
    paragraph._p.style = style_id  # by name, python-docx would search every style each time
    return paragraph


def _write(paragraph: Paragraph, text: str) -> list[Run]:
    written = []
    for piece, low in runs(text):
        written.append(paragraph.add_run(piece))
        if low:
            written[-1].font.subscript = True
    return written


def _banner(paragraph: Paragraph, banner: Banner) -> None:
    ink, background = VERDICT_COLOURS[banner.verdict]
    border = element("pBdr")
    border.extend(
        element(side, val="single", sz=12, space=4, color=ink) for side in ("top", "left", "bottom", "right")
    )
    paragraph._p.get_or_add_pPr().extend([border, element("shd", val="clear", color="auto", fill=background)])
    paragraph.paragraph_format.left_indent = paragraph.paragraph_format.right_indent = Pt(5)
    paragraph.add_run(banner.text).font.color.rgb = RGBColor.from_string(ink)


def _caption(document: Document, caption: Caption) -> Paragraph:
    """Numbered by a field, so that Word renumbers when the engineer adds a photograph."""
    paragraph = _paragraph(document, "Caption", f"{caption.series} ")
    _field(paragraph, f"SEQ {caption.series} \\* ARABIC", caption.number)
    _write(paragraph, f"\u2002{caption.text}")
    return paragraph


def _table(document: Document, grid: Grid) -> None:
    table = document.add_table(0, len(grid.columns), "Table Grid")
    table.autofit, table.alignment = False, WD_TABLE_ALIGNMENT.CENTER
    for column, wanted in zip(table.columns, grid.columns, strict=True):
        column.width = Mm(wanted.width_mm)
    if grid.header:
        row = table.add_row()
        row._tr.get_or_add_trPr().extend([element("cantSplit"), element("tblHeader")])
        for box, title in zip(row.cells, grid.header, strict=True):
            _fill(box, Cell(title, "label"), "TableHeading", kept=False)
    for number, cells in enumerate(grid.rows, 1):
        row = table.add_row()
        row._tr.get_or_add_trPr().append(element("cantSplit"))
        boxes, band = row.cells, cells[0].span > 1
        # No row is left alone on a page.
        kept = band or (number < len(grid.rows) and (grid.short or number in (1, len(grid.rows) - 1)))
        if band:
            boxes[0].merge(boxes[-1])
        for box, cell, column_of in zip(boxes, cells, grid.columns, strict=False):
            plain = "TableCentred" if column_of.centred else "TableText"
            style = {"plain": plain, "label": "TableLabel", "code": "TableCode"}[cell.role]
            _fill(box, cell, style, kept)


def _fill(box: _Cell, cell: Cell, style_id: str, kept: bool) -> None:
    paragraph = box.paragraphs[0]
    paragraph._p.style = style_id
    if kept:
        paragraph.paragraph_format.keep_with_next = True
    written = _write(paragraph, cell.text)
    background = _LABEL_FILL if cell.role == "label" else None
    if cell.verdict:
        ink, background = VERDICT_COLOURS[cell.verdict]
        for run in written:
            run.bold, run.font.color.rgb = True, RGBColor.from_string(ink)
    if background:
        box._tc.get_or_add_tcPr().append(element("shd", val="clear", color="auto", fill=background))
    box.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.CENTER


def _signatures(document: Document, signatures: Signatures) -> None:
    pitch_mm = (TEXT_WIDTH_MM + 6) / len(signatures.columns)
    lines = list(zip(*signatures.columns, strict=True))
    for number, labels in enumerate(lines, 1):
        layout = _paragraph(
            document, "Signature", "\t".join(f"{label} \t" for label in labels)
        ).paragraph_format
        layout.keep_with_next = number < len(lines)
        for index in range(len(labels)):
            if index:
                layout.tab_stops.add_tab_stop(Mm(index * pitch_mm))
            layout.tab_stops.add_tab_stop(
                Mm((index + 1) * pitch_mm - 6), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.LINES
            )
