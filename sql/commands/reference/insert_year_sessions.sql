-- Store those patterns of the dates in `built` that are not stored yet.

insert into internal.year_sessions by name
select
    built.pattern,
    built.session,
    make_timestamptz(epoch_us(built.session)) as open,
    make_timestamptz(epoch_us(built.session + 1)) as close,
    built.previous_session,
    make_timestamptz(epoch_us(built.previous_session + 1)) as previous_close,
    make_timestamptz(epoch_us(built.next_session)) as next_open
from built
where built.pattern not in (select own_years.pattern from internal.own_years)
order by built.session
