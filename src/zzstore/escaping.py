"""Users' text stays text, wherever it is written."""


def printable(text: str) -> str:
    """The text with control characters escaped, so that a title cannot drive a terminal."""
    return "".join(char if char.isprintable() or char == "\n" else ascii(char)[1:-1] for char in text)


def one_line(text: object) -> str:
    return printable(str(text)).replace("\n", "\\n")


def text_cell(text: str) -> str:
    """The text such that no spreadsheet takes it for a formula."""
    text = one_line(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
