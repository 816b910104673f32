import argparse
import re
from collections import defaultdict
from pathlib import Path

import fbhw
from fbhw.cli.parser import make_parser
from fbhw.cli.settings import search_settings, words_of

DOCS = Path(__file__).parents[2] / "docs"


def options(parser=None):
    """Each option of each command, with the command's name."""
    parser = parser or make_parser()
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from options(command)
        elif action.option_strings and action.dest != "help":
            yield parser.prog, action


def spellings():
    """Every way to give an option, by command, as `options-v1.txt` has them."""
    found = defaultdict(set)
    for command, action in options():
        for flag in action.option_strings:
            found[command] |= {f"{flag}={value}" for value in action.choices or ()} or {flag}
    return found


def test_every_option_of_the_first_release_is_still_there():
    offered = spellings()
    for line in Path(__file__).with_name("options-v1.txt").read_text().splitlines():
        command, promised = line.split(": ")
        assert set(promised.split()) - offered[command] == set(), command


def test_an_option_is_spelled_the_same_in_every_command():
    forms = defaultdict(set)
    for _, action in options():
        forms[action.dest].add((*action.option_strings, action.nargs == 0))
    assert {name: found for name, found in forms.items() if len(found) > 1} == {}


def test_the_defaults_are_those_of_the_library():
    given = make_parser().parse_args(["build", "haar", "-o", "out"])
    assert words_of(given) == fbhw.WordFormat()
    assert fbhw.SearchOptions(search=given.search, **search_settings(given)) == fbhw.SearchOptions()


def test_every_command_prints_json():
    commands = spellings()
    assert {name for name, flags in commands.items() if "--json" not in flags} == {"fbhw"}


def test_the_manual_names_every_option():
    manual = " ".join(page.read_text(encoding="utf-8") for page in DOCS.rglob("*.md"))
    named = set(re.findall(r"(?<![\w-])--?\w[\w-]*", manual))
    assert {a.option_strings[-1] for _, a in options() if not named & {*a.option_strings}} == set()
