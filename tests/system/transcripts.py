"""The `console` blocks of a Markdown page: commands after "$ ", each with the output shown for it.

Output that ends in a line of "…" is cut short there. A line `<!-- lab: NAME -->` asks
the test to change the lab at that point of the page.
"""

import re
from dataclasses import dataclass

CUT = "…"
PART = re.compile(r"^<!-- lab: (?P<action>\w+) -->$|^```console\n(?P<block>.*?)^```$", re.M | re.S)
COMMAND = re.compile(r"^\$ (?P<command>.*<<'EOF'\n(?:.*\n)*?EOF|(?:.*\\\n)*.*)\n"
                     r"(?P<shown>(?:(?!\$ ).*\n)*)", re.M)
WRAPPED_LINE = re.compile(r".*\n(?: {4}.*\n)*")

# What differs from one run to the next. The lab's keys are fixed, so key tags are compared.
VARYING = {
    "TIME": r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?(\.\d+)?Z?",
    "DIGEST": r"\b[0-9a-f]{64}\b|SHA256:[\w+/]{43}",
    "MESSAGE_ID": r"\bid: \d+",
    "SIGNATURE": r"\d{14} \d{14}(?= \d+ )|[\w+/]{86}==",
    "SAMPLED": r"\d+ distinct signed|will now send \d+",
    "NODE_IN_LOGIN_ORDER": r"\w+(?=: recorded host key)",
    "DURATION": r"([\d.]+ to )?[-+]?\b[\d.]+ ms\b|[-+][\d.]+ s\b",
}


@dataclass
class Command:
    text: str
    shown: str
    span: tuple[int, int]  # Of `shown`, in the page.

    def excerpt(self, output):
        """As much of the real output as the page means to show."""
        if not self.shown.endswith(f"{CUT}\n"):
            return output
        lines = WRAPPED_LINE.findall(output)
        kept = len(WRAPPED_LINE.findall(self.shown)) - 1
        return output if len(lines) <= kept else "".join(lines[:kept]) + f"{CUT}\n"


def steps(page):
    """In order, each Command and the name of each change to the lab."""
    for part in PART.finditer(page):
        if part["action"]:
            yield part["action"]
            continue
        assert part["block"].startswith("$ "), part["block"]
        for match in COMMAND.finditer(page, *part.span("block")):
            yield Command(match["command"], match["shown"], match.span("shown"))


def is_same(shown, real):
    """Line breaks are not compared, since a longer figure moves them."""
    def words(text):
        text = " ".join(text.split())
        for name, pattern in VARYING.items():
            text = re.sub(pattern, name, text)
        return text
    return words(shown) == words(real)


def rewritten(page, outputs):
    """The page with these outputs, given as (Command, text) in the page's order."""
    for command, output in reversed(outputs):
        page = page[:command.span[0]] + output + page[command.span[1]:]
    return page
