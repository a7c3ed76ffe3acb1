"""Write the files that are derived from the code. A test holds them to be current."""

from backlit.cli import flags
from tools.flag_tables import flag_tables


def write(files):
    for path, text in files.items():
        path.write_text(text, "utf-8")


def write_flag_tables():
    for stale in flags.TABLES.glob("*.json"):
        stale.unlink()
    write(flag_tables())


if __name__ == "__main__":
    from tools.reference import reference

    write_flag_tables()
    write(reference())
