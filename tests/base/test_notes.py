import logging
import pickle

from backlit import Note
from backlit.base.notes import as_flag, log_notes, spell, spelt


def test_an_option_is_spelt_as_its_reader_would_type_it():
    assert (spell("white_nits"), spell("transfer", "pq")) == ("`white_nits`", 'transfer="pq"')
    with spelt(as_flag):
        assert (spell("white_nits"), spell("transfer", "pq")) == ("--white-nits", "--transfer pq")
        assert Note("Read as codes.", option="levels") == "Read as codes; --levels changes that."
    assert spell("bits", flag="readings_bits") == "`bits`"


def test_a_note_travels_whole():
    note = pickle.loads(pickle.dumps(Note("Too dark.", "warning", option="gain")))
    assert note == "Too dark; `gain` changes that."
    assert (note.fact, note.level, note.option) == ("Too dark.", "warning", "gain")


def test_the_guesses_about_a_file_are_logged_as_one(caplog):
    notes = [Note("8 bits", option="bits"), Note("Noisy.", "warning"), Note("no tags")]
    with caplog.at_level(logging.INFO, "backlit"):
        log_notes(notes, "in/a.csv", remedies=False)
    logged = [(record.levelname, record.getMessage()) for record in caplog.records]
    assert logged == [("INFO", "a.csv: 8 bits. No tags."), ("WARNING", "a.csv: Noisy.")]
