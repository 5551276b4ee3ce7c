AT = "2024-01-02 09:30:00"


def tape(*rows, header="ts,EventType,price"):
    return header + "\n" + "".join(f"{AT},{row}\n" for row in rows)


def test_quotes_and_cancellations_in_the_price_column_are_not_trades(read):
    """The first trade comes after the rows that the reader samples."""
    read(tape(*["QUOTE BID,9", "QUOTE ASK,11"] * 150, "TRADE,10", "TRADE CANCELLED,50", "TRADE NB,10.5"))
    assert read.column("price") == [10, 10.5]
    assert "whose 'EventType' is 'TRADE', 'TRADE NB'. Left out 301 rows" in read.notes


def test_trades_and_quotes_with_columns_of_their_own_each_load_with_no_rejected_row(read):
    text = tape("Trade,10,,", "Quote,,9,11", "Trade,10.5,,", header="Date-Time,Type,Price,Bid Price,Ask Price")
    assert read(text).column("price") == [10, 10.5] and not read.staged.rejects
    assert read(text, columns="bid=Bid Price,ask=Ask Price").rows("bid, ask") == [(9, 11)] and not read.staged.rejects


def test_the_side_of_a_trade_is_no_quote(read):
    assert read(tape("bid,9", "ask,11", header="ts,type,price")).column("price") == [9, 11]


def test_a_ragged_row_on_a_tape_is_rejected_like_any_other(read):
    read(tape(*["T,10", "Q,9"] * 20, "T,1,2,3"))
    assert read.column("price") == [10] * 20 and len(read.staged.rejects) == 1
