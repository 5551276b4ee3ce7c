-- Where each daily model may begin to read a symbol's history, and what it must know of the sessions before. A row
-- holds until one of those sessions changes. Without a row, the whole history is read.
--
-- kind: result
-- grain: symbol, model
--
-- symbol: The instrument.
-- model: The model.
-- session: The first session to read.
-- n_before: Number of earlier sessions that the model can use.
-- has_weekends: Whether the first of the model's sessions suggest that the symbol trades on every day of the week.

create table bookmarks (
    symbol varchar,
    model varchar,
    session date,
    n_before integer,
    has_weekends boolean
)
