-- The time that each load spans of these symbols, in the order of loading. `vouches` is as in `stored_spans`.

select
    loaded.symbol,
    loads.kind,
    epoch_us(loaded.first_ts) as first_us,
    epoch_us(loaded.last_ts) as last_us,
    loaded.bar_seconds,
    loads.checksum is not null or loads.source = 'DataFrame' as vouches
from load_symbols as loaded
inner join loads on loaded.load_id = loads.load_id
where loaded.symbol in (select unnest($symbols::varchar[]))
order by loaded.load_id
