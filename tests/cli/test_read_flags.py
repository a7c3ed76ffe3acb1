from dataclasses import fields

from cyclopts import App

from backlit.cli.read_flags import ReadFlags
from backlit.formats.media.content import ReadOptions


def test_every_option_has_a_flag():
    assert {field.name for field in fields(ReadFlags)} == ReadOptions.model_fields.keys()


def test_flags_become_options():
    app = App(result_action="return_value")

    @app.default
    def command(*, reading: ReadFlags | None = None):
        return (reading or ReadFlags()).options()

    assert app([]) == ReadOptions()
    assert app("--window -600 1500 --rotate 90 --range full --start 3") == ReadOptions(
        window=(-600, 1500), rotate=90, range="full", start=3
    )
