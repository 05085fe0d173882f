"""The generated C++ is compiled, with warnings as errors, and run."""

import subprocess

from cmvalid.automata import Classifier, characters, classifier_cpp, one_of, ranges, word
from cmvalid.automata.cpp import dfa_cpp
from cmvalid.base.limits import Limits
from cmvalid.model.results.drawing import Kind, algebra_diagram
from tests.automata.languages import words
from tests.outside import program

FLAGS = ["-std=c++17", "-Wall", "-Wextra", "-pedantic", "-Werror", "-DAUTOMATON_MAIN"]


def compiled(source, folder):
    command = [program("g++"), *FLAGS, "-x", "c++", "-", "-o", folder / "program"]
    subprocess.run(command, input=source.encode(), check=True)
    return folder / "program"


def acceptor(text):
    limits = Limits()
    return algebra_diagram(text, Kind.GLUSHKOV, limits).determinized(limits.budget())


def test_a_classifier_finds_the_same_tokens(tmp_path):
    letters = ranges([(0x61, 0x7A), (0x3B1, 0x10FFFF)])
    rules = [
        ("name", one_of(letters).plus()),
        ("if", word("if")),
        ('"dots"', word("...") | word(".")),
        ("number", one_of(characters("01")).plus()),
    ]
    classifier = Classifier.of_rules("error", rules)
    texts = words("if.1😀", 3)
    main = (
        "#include <cstdio>\nint main() {"
        "  for (std::u32string_view text : {" + ",".join(f'U"{text}"' for text in texts) + "}) {"
        "    auto [token, length] = automaton::classify(text.begin(), text.end());"
        '    std::printf("%s %zu\\n", automaton::token_names[token].data(), length); } }'
    )
    printed = subprocess.check_output(compiled(classifier_cpp(classifier) + main, tmp_path))
    assert printed.decode().splitlines() == [
        "{} {}".format(*classifier.classify(text)) for text in texts
    ]


def test_an_automaton_accepts_the_same_words_whatever_its_names(tmp_path):
    odd = '*/ "??/\\\né'
    dfa = acceptor(r'B = "*/ \"??/\\\né", [(a B | B)* B a] | "\0" "$names"')
    accepts = compiled(dfa_cpp(dfa), tmp_path)
    sequences = [[odd if c == "B" else c for c in text] for text in words("aBz", 3)]
    verdicts = [subprocess.run([accepts, *names]).returncode == 0 for names in sequences]
    assert verdicts == [dfa.accepts(names) for names in sequences]
    assert sum(verdicts) == 3


def test_the_empty_language_accepts_nothing(tmp_path):
    accepts = compiled(dfa_cpp(acceptor("0")), tmp_path)
    assert [subprocess.run([accepts, *names]).returncode for names in ([], ["a"])] == [1, 1]
