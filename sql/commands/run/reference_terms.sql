-- The terms that each of $references gives `house`, from $first on, and the first day on which the markets of each of
-- $clocks can know them. That is the same day only if the reference is known to close no later.

with series as materialized (
    select
        symbol,
        session,
        if(is_usable, sqrt(variance), null) as deviation,
        if(is_usable, ret, null) as ret
    from daily_series
    where list_contains($references, symbol) and session >= $first::date - 400
),

prices as (
    select * from daily_prices
    where list_contains($references, symbol) and session >= $first::date - 400
),

spans as (
    select * from session_spans
    where list_contains($references, symbol) and session >= $first::date - 400
),

closes as (
    select
        series.*,
        2 * ln(internal.positive(coalesce(spans.close, prices.close))) as level
    from series
    left join prices on series.symbol = prices.symbol and series.session = prices.session
    left join spans on series.symbol = spans.symbol and series.session = spans.session
),

terms as (
    select
        symbol,
        session,
        level - avg(level) over last_week as implied_week,
        level - avg(level) over last_month as implied_month,
        level - avg(level) over last_year as implied_year,
        2 * ln(internal.positive(deviation / avg(deviation) over last_week)) as index_day,
        2 * ln(internal.positive(avg(deviation) over last_week / avg(deviation) over last_month)) as index_week,
        2 * ln(internal.positive(avg(deviation) over last_month / avg(deviation) over last_year)) as index_month,
        sum(ret) over last_week / sqrt(count(ret) over last_week) / avg(deviation) over last_month as index_return
    from closes
    window
        last_week as (partition by symbol order by session range interval 6 days preceding),
        last_month as (partition by symbol order by session range interval 27 days preceding),
        last_year as (partition by symbol order by session range interval 363 days preceding)
),

clocks as materialized (
    select distinct
        clock,
        timezone,
        usual_close
    from internal.symbol_clocks
    where list_contains($clocks, clock)
)

select
    terms.symbol as reference,
    clocks.clock,
    terms.session + (
        coalesce(given.close, timezone(its.timezone, terms.session + its.usual_close))
        <= coalesce(own.close, timezone(clocks.timezone, terms.session + clocks.usual_close))
        is not true
    )::integer as day,
    terms.*
from terms
inner join internal.symbol_clocks as its on terms.symbol = its.symbol
left join internal.calendar_sessions as given on its.clock = given.calendar and terms.session = given.session
cross join clocks
left join internal.calendar_sessions as own on clocks.clock = own.calendar and terms.session = own.session
where terms.session >= $first::date - 14
