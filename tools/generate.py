"""Write the files that are derived from the code. A test holds them to be current."""

from backlit.cli import flags
from tools.flag_tables import flag_tables

if __name__ == "__main__":
    for stale in flags.TABLES.glob("*.json"):
        stale.unlink()
    for path, text in flag_tables().items():
        path.write_text(text, "utf-8")
