"""Colours, sizes and the style sheet. Trace colours are from Okabe and Ito's colour-blind-safe set."""

from dataclasses import dataclass
from functools import lru_cache

from PyQt6.QtGui import QColor, QFont, QPalette
from PyQt6.QtWidgets import QApplication


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    panel: str
    edge: str
    field: str
    screen: str
    grid: str
    text: str
    faint: str
    accent: str
    warning: str
    traces: tuple[str, ...]
    font: int = 12  # pixels
    pen: float = 1.6

    @property
    def graded(self) -> tuple[str, str, str]:
        """A scale from low to high, whose lightness changes one way."""
        return (
            ("#7B6BE6", "#21B5A0", "#F5E642")
            if self.traces is _ON_DARK
            else ("#2A1A7A", "#16897E", "#D98A00")
        )

    def px(self, size: float) -> int:
        """A length that grows with the text."""
        return round(size * self.font / 12)

    def trace(self, index: int) -> str:
        return self.traces[index % len(self.traces)]


_ON_DARK = ("#F0E442", "#56B4E9", "#E58FC0", "#1FC79A", "#E69F00", "#B8C0CC", "#F0743A", "#8C9BFF")
_ON_LIGHT = ("#C85400", "#0072B2", "#A8487F", "#007F5C", "#222222", "#8F6A00", "#6B7480", "#4A3FB5")
THEMES = {
    theme.name: theme
    for theme in (
        Theme(
            "dark",
            window="#181b20",
            panel="#2a2f37",
            edge="#434a56",
            field="#14171b",
            screen="#090c0f",
            grid="#2e3842",
            text="#e6e9ee",
            faint="#a3acb9",
            accent="#56B4E9",
            warning="#FFB454",
            traces=_ON_DARK,
        ),
        Theme(
            "light",
            window="#d9dce1",
            panel="#f1f2f4",
            edge="#adb3bd",
            field="#ffffff",
            screen="#ffffff",
            grid="#d3d8de",
            text="#1b1f24",
            faint="#525b67",
            accent="#0072B2",
            warning="#A63A00",
            traces=_ON_LIGHT,
        ),
        Theme(
            "projector",
            window="#e4e6ea",
            panel="#ffffff",
            edge="#6b727d",
            field="#ffffff",
            screen="#ffffff",
            grid="#b4bac3",
            text="#000000",
            faint="#2f353d",
            accent="#005A8F",
            warning="#A63A00",
            traces=_ON_LIGHT,
            font=14,
            pen=3.2,
        ),
    )
}
_current = THEMES["dark"]


def theme() -> Theme:
    return _current


def font(scale: float = 1.0, bold: bool = False) -> QFont:
    result = QApplication.font()
    result.setPixelSize(round(_current.font * scale))
    result.setBold(bold)
    return result


@lru_cache(maxsize=256)
def mix(colour: str, other: str, share: float) -> QColor:
    """`colour` moved by `share` towards `other`."""
    a, b = QColor(colour), QColor(other)
    ends = ((a.redF(), b.redF()), (a.greenF(), b.greenF()), (a.blueF(), b.blueF()))
    return QColor.fromRgbF(*(x + (y - x) * share for x, y in ends))


def use(name: str) -> None:
    global _current
    _current = t = THEMES.get(name, _current)
    application: object = QApplication.instance()
    assert isinstance(application, QApplication)
    role = QPalette.ColorRole
    palette = QPalette(QColor(t.panel), QColor(t.window))
    for colour, roles in (
        (t.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (t.field, (role.Base, role.HighlightedText)),
        (t.panel, (role.AlternateBase, role.ToolTipBase)),
        (t.accent, (role.Highlight, role.Link, role.Accent)),
        (t.faint, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    dim = mix(t.text, t.panel, 0.55)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, dim)
    application.setPalette(palette)
    application.setFont(font())
    hover = mix(t.panel, t.accent, 0.2).name()
    application.setStyleSheet(f"""
        QWidget {{ font-size: {t.font}px; }}
        QToolTip {{ color: {t.text}; background: {t.panel}; border: 1px solid {t.edge}; padding: 4px; }}
        QToolBar {{ background: {t.panel}; border: 0; border-bottom: 1px solid {t.edge};
            spacing: 4px; padding: 2px; }}
        QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 2px 4px; }}
        QPushButton {{ background: {mix(t.panel, t.text, 0.08).name()}; border: 1px solid {t.edge};
            border-radius: 4px; padding: 3px 8px; }}
        QToolButton:hover, QPushButton:hover {{ background: {hover}; }}
        QToolButton:checked, QPushButton:checked, QPushButton:pressed {{
            background: {mix(t.panel, t.accent, 0.3).name()}; }}
        QToolButton:focus, QPushButton:focus, QPushButton:default, QLineEdit:focus {{
            border-color: {t.accent}; }}
        QPushButton#prompt {{ padding: 6px 8px; font-weight: bold; }}
        QPushButton#prompt:focus {{ background: {mix(t.panel, t.accent, 0.35).name()}; }}
        QTextBrowser {{ font-size: {t.font + 1}px; }}
        QHeaderView::section {{ background: {t.panel}; border: 0; border-right: 1px solid {t.edge};
            padding: 1px 4px; }}
        QTableView {{ gridline-color: {t.edge}; }}
        QToolButton::menu-indicator {{ image: none; }}
        QLineEdit {{ background: {t.field}; border: 1px solid {t.edge}; border-radius: 3px; padding: 1px 0; }}
        QCheckBox::indicator:unchecked, QListView::indicator:unchecked {{
            background: {t.field}; border: 1px solid {t.faint}; }}
        QLineEdit:disabled {{ color: {t.faint}; }}
        QLineEdit[wrong="true"] {{ border-color: {t.warning}; }}
        QLineEdit#name {{ background: transparent; border-color: transparent; font-weight: bold; }}
        QLineEdit#name:focus {{ background: {t.field}; border-color: {t.accent}; }}
        QFrame#panel {{ background: {t.panel}; border: 1px solid {t.edge}; border-radius: 6px; }}
        QLabel#faint {{ color: {t.faint}; font-size: {t.font - 1}px; }}
        QLabel#warning {{ color: {t.warning}; }}
        QLabel#heading {{ font-size: {t.font + 4}px; font-weight: bold; }}
        QLabel#readout {{ background: {t.screen}; color: {t.trace(3)}; border: 1px solid {t.edge};
            border-radius: 3px; font-weight: bold; font-size: {t.font + 1}px; padding: 1px; }}
        QDockWidget::title {{ background: {t.panel}; padding: 3px 6px; }}
        QMainWindow::separator {{ background: {t.window}; width: 5px; height: 5px; }}
        QStatusBar {{ background: {t.panel}; }}
        QStatusBar::item {{ border: 0; }}
    """)
