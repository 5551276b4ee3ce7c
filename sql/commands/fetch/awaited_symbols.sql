-- Those of $symbols that have no daily price for a session that closed between $minutes and twelve more hours before
-- the time $at.

select distinct instruments.symbol
from instruments
inner join sessions on instruments.calendar = sessions.calendar
where
    instruments.symbol in (select unnest($symbols::varchar[]))
    and sessions.session >= ($at::timestamptz - to_minutes($minutes::bigint))::date - 3
    and sessions.close <= $at::timestamptz - to_minutes($minutes::bigint)
    and sessions.close > $at::timestamptz - to_minutes($minutes::bigint) - interval 12 hours
    and not exists (
        select 1 from load_symbols as loaded
        where
            loaded.symbol = instruments.symbol
            and loaded.names is not null
            and loaded.last_ts::date >= sessions.session
    )
