"""The commands, and the page that lists them. It does without the parser, which is slow to load."""

SUMMARY = "An LCD display controller in software, and a simulator of the display it drives."

# Each command is the function `command` of its own module, imported only when it is used.
COMMANDS = {
    "run": "Drive a panel with a picture or video, simulate it, and write a report.",
    "demo": "Run the main job on a generated night scene.",
    "panels": "List the panel presets, or print one as a commented file.",
    "compare": "Run dimming methods side by side.",
    "score": "Judge LED levels, with or without LCD codes, that were computed elsewhere.",
    "patterns": "Write the reviewers' test patterns at a panel's size.",
    "review": "Run the reviewers' tests on dimming methods, and write one page.",
    "sweep": "Run a grid of designs from a study file.",
    "fit-spread": "Fit a light spread to one lit zone, or to readings of windows.",
    "measure": "Show patches on a monitor, and read them with a meter.",
    "calibrate": "Make a calibration table from meter readings.",
    "check": "Judge meter readings against a target; exit status 1 on a fail.",
    "hold": "Hold a set luminance, on a real monitor or a simulated one.",
    "encode": "Put LED levels and LCD codes on a video link.",
    "decode": "Receive a link's signal; needs no panel file.",
    "link": "Link tools: negotiation, LED bus, and test vectors for hardware.",
    "rtl": "Write Verilog that matches --method fixed bit for bit, with its test bench.",
    "play": "Drive a real LCD and LED matrix live, or watch the simulated display.",
    "subframes": "Make sub-frame and overdrive tables against off-axis washout.",
    "waveform": "Make and judge a backlight waveform against motion blur.",
}


def print_overview() -> None:
    """What `backlit --help` shows."""
    from rich.console import Console
    from rich.panel import Panel
    from rich.table import Table

    table = Table.grid(padding=(0, 2))
    table.add_column(style="cyan", no_wrap=True)
    for row in (*COMMANDS.items(), ("--version", "Print the version.")):
        table.add_row(*row)
    console = Console(highlight=False)
    console.print(f"[bold]Usage: backlit COMMAND[/]\n\n{SUMMARY}\n")
    console.print(Panel(table, title="Commands", title_align="left"))
    console.print("\nTry `backlit demo` first. `backlit COMMAND --help` explains a command.")
