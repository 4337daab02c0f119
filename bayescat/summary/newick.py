"""Writing trees. A name stays a name, whatever it contains."""

import re
from dataclasses import dataclass, field


@dataclass
class Clade:
    name: str
    children: list["Clade"] = field(default_factory=list)
    split: int | None = None
    length: float | None = None
    label: str = ""  # ours, and written as it is

    def preorder(self) -> list["Clade"]:
        found, stack = [], [self]
        while stack:
            found.append(stack.pop())
            stack.extend(reversed(found[-1].children))
        return found


def quote(name: str) -> str:
    """Underscores are quoted too: unquoted, Newick reads them as spaces."""
    return name if re.fullmatch(r"[A-Za-z0-9.]+", name) else "'" + name.replace("'", "''") + "'"


def write_newick(root: Clade) -> str:
    texts: dict[int, str] = {}
    for clade in reversed(root.preorder()):
        inside = ",".join(texts.pop(id(child)) for child in clade.children)
        text = f"({inside})" if inside else quote(clade.name)
        length = "" if clade.length is None else f":{clade.length:.8g}"
        texts[id(clade)] = text + clade.label + length
    return texts[id(root)] + ";"
