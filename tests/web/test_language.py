import re
from string import Formatter

import pytest
from flask import Flask, g

from edge.methods.registry import METHODS
from tests.support.wording import reason_codes, screen_texts, station_sentences
from web import language

RUSSIAN = language.translation_into("ru")


@pytest.fixture(autouse=True)
def _in_russian():
    with Flask(__name__).app_context():
        g.language = "ru"
        yield


def test_the_screen_has_no_word_without_russian_and_no_russian_left_over():
    assert screen_texts() ^ RUSSIAN.text.keys() == set()


def test_every_sentence_of_the_station_and_every_method_has_russian():
    assert station_sentences() - RUSSIAN.sentences.keys() == set()
    assert {each.title for each in METHODS.values()} - RUSSIAN.names.keys() == set()


def test_every_reason_has_russian():
    said_in_full = {"qc-due", "out-of-control", "not-qualified", "qualification-failed"}
    said_in_full |= {"key-revoked", "temperature", "calibration-rolled-back", "qc-failed-later"}
    assert reason_codes() - RUSSIAN.remarks.keys() == said_in_full


def test_a_translation_has_the_same_blanks():
    for english, russian in (RUSSIAN.text | RUSSIAN.sentences).items():
        blanks = [
            sorted(name for _, name, _, _ in Formatter().parse(each) if name is not None)
            for each in (english, russian)
        ]
        assert blanks[0] == blanks[1], english


def test_numbers_get_a_comma_and_names_stay_as_they_are():
    said = language.message("FAME is past its action limit: found 8.3, known 7. Try again.")
    assert said == "МЭЖК за пределом действия: найдено 8,3, известно 7. Повторите."
    assert "v1.2.json {0}" in language.message("v1.2.json {0} is unsigned.")


def test_a_reason_without_a_sentence_keeps_its_figures_beside_the_russian():
    shown, original = language.remark("saturated", "The absorbance is 3.1.")
    assert (bool(re.match("[А-Я]", shown)), original) == (True, "The absorbance is 3.1.")
