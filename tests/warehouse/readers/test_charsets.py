import pytest

from volhouse.warehouse.reference.tables import small_tables

AT = "2024-01-02 09:30:00"


def tape(*symbols, note=""):
    return "time,price,note,symbol\r\n" + "\r\n".join(f"{AT},100.25,{note},{symbol}" for symbol in symbols)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("symbols", [("F", "NESTLÉ"), ("MÜV2", "ØRSTED", "L\u2019Oréal")])
def test_unicode_and_western_text_need_no_flag_and_the_summary_names_the_encoding(read, symbols, encoding):
    assert read(tape(*symbols).encode(encoding)).column("symbol") == list(symbols)
    is_marked = encoding in ("utf-8-sig", "utf-16", "utf-32")
    assert not read.notes if is_marked else encoding.removeprefix("cp").upper() in read.notes


def test_nothing_is_said_of_ascii_or_of_an_encoding_that_was_given(read):
    assert not read(tape("F")).notes
    assert not read(tape("ГАЗП").encode("cp1251"), encoding="cp1251").notes


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_first_accent_may_come_late(read, encoding):
    assert read(tape(*["F"] * 20_000, "NESTLÉ").encode(encoding)).column("symbol")[-1] == "NESTLÉ"


@pytest.mark.parametrize("before", [0, 20_000])
@pytest.mark.parametrize(("saved", "given"), [("cp1251", "utf-8"), ("utf-8", "ascii")])
def test_a_given_encoding_is_obeyed_strictly(read, saved, given, before):
    content = tape(*["F"] * before, "ГАЗП", "F").encode(saved)
    assert f"not {given.upper()} text" in read.refusal(content, encoding=given)


@pytest.mark.parametrize("saved", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_that_contradicts_the_flag_refuses_the_file(read, saved):
    assert "marked as Unicode" in read.refusal(tape("F").encode(saved), encoding="cp1252")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_a_byte_order_mark_is_no_part_of_the_first_symbol(read, encoding):
    content = ("\ufeff" + f"F,{AT},1\n" * 2).encode(encoding)
    assert read(content, encoding=encoding, columns="symbol,ts,price").column("symbol") == ["F", "F"]


def test_symbols_in_another_code_page_stay_apart_and_the_flag_gives_their_names(read):
    content = tape("ГАЗП", "СБЕР").encode("cp1251")
    assert len(set(read(content).column("symbol"))) == 2
    assert "--encoding" in read.notes
    assert read(content, encoding="cp1251").column("symbol") == ["ГАЗП", "СБЕР"]


def test_symbols_that_differ_only_in_bytes_that_windows_1252_lacks_are_not_merged(read):
    content = tape("@", "#").encode().replace(b"@", b"\x8dZ").replace(b"#", b"\x90Z")
    assert "--encoding" in read.refusal(content)
    assert len(set(read(content, encoding="shift_jis").column("symbol"))) == 2


def test_foreign_text_in_an_unused_column_does_not_stop_a_file(read):
    assert read(tape("7203", "6758", note="住友・ソニー").encode("shift_jis")).column("symbol") == ["7203", "6758"]


def test_a_file_without_a_header_may_begin_with_any_symbol(read):
    assert read(f"BMW,{AT},1\nMÜV2,{AT},2\n", columns="symbol,ts,price").column("symbol") == ["BMW", "MÜV2"]


def test_utf16_that_is_cut_within_a_character_is_refused(read):
    assert "cut short" in read.refusal(tape(*["SPY"] * 9000).encode("utf-16")[:-1])


@pytest.mark.parametrize("shift", range(3))
def test_utf8_is_known_wherever_a_character_meets_the_end_of_the_sample(read, shift):
    symbols = ["F" * (shift + 1), *["トヨタ自動車" * 100] * 150]
    assert read(tape(*symbols)).column("symbol") == symbols


@pytest.mark.parametrize(("encoding", "named"), [("cp1252", "Windows-1252"), ("utf-16", ""), ("utf-8-sig", "")])
def test_small_tables_are_decoded_alike(tmp_path, caplog, encoding, named):
    (path := tmp_path / "instruments.csv").write_text("symbol;sector\nNESTLÉ;Café\n", encoding=encoding)
    with small_tables.reading(path, {}) as table:
        assert table.to_dict("records") == [{"symbol": "NESTLÉ", "sector": "Café"}]
    assert named in caplog.text if named else not caplog.text


@pytest.mark.parametrize("symbols", [("Å", "Ö", "É"), ("Ø",), ("ÄÖÜ", "À")])
@pytest.mark.parametrize("note", ["", "\u200b\u200b"])
def test_utf8_that_is_unlike_prose_is_still_utf8(read, symbols, note):
    assert read(tape(*symbols, note=note).encode()).column("symbol") == list(symbols)


@pytest.mark.parametrize("stamp", ["01/02/2024,09:30:00", "20240102,93000"])
def test_a_late_bad_byte_in_an_unused_column_is_named_and_leaves_the_database_sound(read, stamp):
    lines = ["date,time,price,type,note", *[f"{stamp},100,trade,x"] * 40_000, f"{stamp},100,trade,Ж"]
    assert "not UTF-8 text" in read.refusal("\n".join(lines).encode("cp1251"), encoding="utf-8")
    assert read(tape("F")).column("symbol") == ["F"]
