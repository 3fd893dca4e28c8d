"""The `Credit:` comments of a grammar's files."""

from hearwood import load_grammar


def test_credits_come_from_the_grammar_its_imports_and_its_lists_and_from_the_cache(tmp_path):
    (tmp_path / "main.jsgf").write_text(
        "#JSGF V1.0;\n// Credit: Ann\ngrammar main;\nimport <verbs.*>;\npublic <do> = <verb> $who;\n"
    )
    (tmp_path / "verbs.jsgf").write_text(
        "#JSGF V1.0;\n/* credit: Bob */\n/**\n * Credit: Ann\n */\ngrammar verbs;\npublic <verb> = call;\n"
    )
    (tmp_path / "who.txt").write_text("# Credit: the phone book, CC0\nCarol\n")
    for _ in range(2):
        grammar = load_grammar(tmp_path / "main.jsgf", lists={"who": tmp_path / "who.txt"})
        assert sorted(grammar.credits) == ["Ann", "Bob", "the phone book, CC0"]
    assert grammar.with_lists({"who": ["Dave"]}).credits == ("Ann", "Bob")


def test_a_sentence_or_another_comment_is_no_credit(tmp_path):
    (tmp_path / "bank.txt").write_text("# About credit: cards\ncheck my credit\n")
    assert load_grammar(tmp_path / "bank.txt").credits == ()
