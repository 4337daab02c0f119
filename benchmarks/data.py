"""The benchmark's data sets, from the examples of Debian's bali-phy package."""

import os
from pathlib import Path

EXAMPLES = Path(os.environ.get("BALIPHY_EXAMPLES", "/usr/share/doc/bali-phy/examples/sequences"))
SETS = {
    "5s-5": EXAMPLES / "5S-rRNA/5d.fasta",
    "5s-25": EXAMPLES / "5S-rRNA/25.fasta",
    "env": EXAMPLES / "HIV/chain-2005/env.fasta",
    "its": EXAMPLES / "ITS/ITS1-trimmed.fasta",
    "ef-tu": EXAMPLES / "EF-Tu/12d.fasta",
}
