"""A read-only view of a script, with its syntax coloured."""

import re

from PySide6.QtGui import QFontDatabase, QSyntaxHighlighter
from PySide6.QtWidgets import QPlainTextEdit

from linemend.ui.widgets import theme

_TRIPLE = '"""'
# The two languages are alike enough for one set of rules.
_TOKENS = re.compile(
    r'(?P<comment>#.*)|(?P<string>""".*?(?:"""|$)|"[^"]*"|\'[^\']*\')'
    r"|(?P<keyword>\b(?:and|as|assert|def|else|for|from|function|if|import|in|is|lambda|not|or"
    r"|raise|return|while|with|[Tt]rue|[Ff]alse|None)\b)"
    r"|(?P<call>\b[A-Za-z_]\w*(?=\())|(?P<number>\b\d[\d.]*|\$[0-9A-F]+)"
)
_COLOURS = {
    "comment": theme.DIM,
    "string": theme.VERDICTS[1],
    "keyword": theme.MASK,
    "call": theme.AFTER,
    "number": theme.BEFORE,
}
_PLAIN, _IN_STRING = 0, 1


class _Highlighter(QSyntaxHighlighter):
    def highlightBlock(self, text: str) -> None:
        # A line that continues a long string is read as if it began one.
        opening = _TRIPLE * (self.previousBlockState() == _IN_STRING)
        line = opening + text
        self.setCurrentBlockState(_PLAIN)
        for token in _TOKENS.finditer(line):
            # Qt counts in UTF-16.
            start, end = (
                len(line[len(opening) : at].encode("utf-16-le", "replace")) // 2
                for at in token.span()
            )
            self.setFormat(start, end - start, _COLOURS[str(token.lastgroup)])
            if token[0].startswith(_TRIPLE) and token[0].count(_TRIPLE) == 1:
                self.setCurrentBlockState(_IN_STRING)


class ScriptView(QPlainTextEdit):
    def __init__(self, name: str, highlighted: bool = True) -> None:
        super().__init__(readOnly=True)
        self.setAccessibleName(name)
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        if highlighted:
            self._highlighter = _Highlighter(self.document())

    def show_text(self, text: str) -> bool:
        """Show the text without scrolling, and return whether it is new."""
        if text == self.toPlainText():
            return False
        position = self.verticalScrollBar().value()
        self.setPlainText(text)
        self.verticalScrollBar().setValue(position)
        return True
