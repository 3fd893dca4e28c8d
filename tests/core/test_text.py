import pytest

from hearwood.errors import LexiconError
from hearwood.text import read_text, split_words

TEXT = "café I\u2019d like\nsecond line\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "cp1252")]
    + [(m, e) for m in ("", "\ufeff") for e in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")],
)
def test_every_usual_encoding_and_line_end_gives_the_same_text(tmp_path, mark, encoding, line_end):
    path = tmp_path / "a.txt"
    path.write_bytes((mark + TEXT.replace("\n", line_end)).encode(encoding))
    assert read_text(path, LexiconError) == TEXT


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("text", ["включи свет\n", "да нет", "yes"])
def test_utf16_with_no_mark_is_read_in_any_script(tmp_path, text, encoding):
    path = tmp_path / "a.txt"
    path.write_bytes(text.encode(encoding))
    assert read_text(path, LexiconError) == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"RIFF\x24\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0", "not a text file"),
        (b"\xff\xfea\0b", "not a text file"),
        (b"\x1f\x8b\x08\0abc", "compressed"),
        (b"turn on\0\nturn off\n", "not a text file"),
        (None, "No such file"),
    ],
)
def test_an_unreadable_file_raises_the_callers_error_with_its_name(tmp_path, content, cause):
    path = tmp_path / "words.txt"
    if content:
        path.write_bytes(content)
    with pytest.raises(LexiconError, match=f"words.txt:.*{cause}"):
        read_text(path, LexiconError)


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("Turn ON the Light!", "turn on the light"),
        ("I\u2019d don\u02bct can`t won\u00b4t", "i'd don't can't won't"),
        ("Café, cafe\u0301; NAÏVE œuvre Straße", "cafe cafe naive oeuvre strasse"),
        ("twenty-one twenty\u2011one well\u2014then", "twenty one twenty one well then"),
        ("'yes' \u2018no\u2019 “maybe”… ¿qué?", "yes no maybe que"),
        ("o\ufb00 \uff4f\uff4e\u00a0now hy\u00adphen Brand™", "off on now hyphen brand"),
        ("room 101", "room 101"),
        (" ... ", ""),
    ],
)
def test_typed_text_gives_the_words_of_clean_text(typed, clean):
    assert split_words(typed) == clean.split()


@pytest.mark.parametrize(
    "word", ["чайник", "हिन्दी", "がっこう", "한국어", "καλημέρα", "می\u200cروم", "น้ำ", "开灯"]
)
def test_words_of_other_scripts_keep_their_marks(word):
    assert split_words(f"{word}!") == [word]


FOREIGN = {
    "shift_jis": "電気をつけて\n電気を消して\nドアを開けて\n",
    "euc_jp": "電気をつけて\n電気を消して\nドアを開けて\n",
    "gbk": "打开空调\n关闭空调\n增大风速\n",
    "big5": "打開電燈\n關閉電燈\n",
    "euc_kr": "불 켜\n불 꺼\n문 열어\n",
    "cp1251": "включи свет на кухне, выключи свет, открой дверь",
    "koi8_r": "включи свет на кухне, выключи свет, открой дверь",
}


@pytest.mark.parametrize("encoding", FOREIGN)
def test_a_file_in_another_code_page_is_refused_and_not_read_as_windows_1252(tmp_path, encoding):
    (tmp_path / "words.txt").write_bytes(FOREIGN[encoding].encode(encoding))
    with pytest.raises(LexiconError, match=r"words\.txt:.*UTF-8"):
        read_text(tmp_path / "words.txt", LexiconError)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32-be", "cp1252"])
@pytest.mark.parametrize("text", ["é", "21°", "£5", "Zoë", "I\u2019d", "Éric", "“on”", "• a\n• b\n", "a"])
def test_a_file_of_a_few_letters_is_read_in_every_encoding(tmp_path, text, encoding):
    (tmp_path / "a.txt").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a.txt", LexiconError) == text


@pytest.mark.parametrize(
    "line",
    [
        "l\u2019été à Noël, où ça? Créée «ici»",
        "Größe: 20 m², 5 m³, 21°C, ½ Maß",
        "¡Sí! ¿Cómo está? 1º 2ª",
        "informação é põe",
        "“Café” \u2013 \u2018it\u2019s\u2019 £5… €3 • Brand™",
        "päällä, hääyö, på ø, Þórður",
    ],
)
def test_western_text_is_still_read_as_windows_1252(tmp_path, line):
    (tmp_path / "words.txt").write_bytes(line.encode("cp1252"))
    assert read_text(tmp_path / "words.txt", LexiconError) == line
