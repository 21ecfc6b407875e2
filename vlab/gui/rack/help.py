"""Help pages."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QTextBrowser, QWidget

from ...core.instrument import Instrument
from ...reports.reference import reference
from ..theme import theme
from ..widgets import column, not_none


def show_page(title: str, markdown: str, parent: QWidget) -> None:
    dialog, browser = QDialog(parent), QTextBrowser()
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    browser.setAccessibleName(title)
    browser.setOpenLinks(False)
    browser.setMarkdown(markdown)
    not_none(browser.document()).setDocumentMargin(14)
    dialog.setLayout(column(browser))
    dialog.resize(theme().px(780), 620)
    dialog.show()


def show_help(cls: type[Instrument], parent: QWidget) -> None:
    show_page(cls.title, reference(cls), parent)
