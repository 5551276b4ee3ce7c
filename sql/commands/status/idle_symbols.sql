-- The symbols whose data gives no finished session, or is in part too coarse to use, with the reason.
-- $unfinished are those without a finished session, and $untargeted those among them that have no target.

with measured as (
    select symbol from tallied
    where source = 'realized'
),

refused as (
    select symbol from tick_cleaning
    where symbol in (select unnest($unfinished::varchar[])) and symbol not in (select measured.symbol from measured)
    group by symbol
    having sum(sale_condition) > sum(outside_hours)
),

reasons as (
    select
        load_symbols.symbol,
        case
            when max(load_symbols.bar_seconds) > 60 * any_value(settings.grid_minutes)
                then format(
                    'bars of {} minutes are coarser than the {}-minute grid and give no returns; see grid_minutes',
                    max(load_symbols.bar_seconds) // 60, any_value(settings.grid_minutes)
                )
            when load_symbols.symbol in (select stale.symbol from internal.stale) then null
            when not exists (select 1 from internal.results) then null
            when bool_and(regexp_matches(coalesce(load_symbols.names[1], ''), '^(weekly|monthly)_'))
                then 'its rows are weekly or monthly, and each would count as one day. Load daily prices to forecast it'
            when load_symbols.symbol in (select unnest($untargeted::varchar[]))
                then
                    'a daily table with no close, return or realized variance, so it is not forecast. It can serve as '
                    || 'a regressor; or name its close with --columns'
            when load_symbols.symbol in (select refused.symbol from refused)
                then
                    'its trades have sale conditions that TAQ does not count as regular. List the regular ones in the '
                    || 'setting sale_conditions, or keep all with []'
            when load_symbols.symbol not in (select measured.symbol from measured)
                then 'no price lies inside a session; check --calendar and --tz, and the table cleaning'
            when load_symbols.symbol in (select unnest($unfinished::varchar[]))
                then 'its only session is unfinished'
        end as reason
    from load_symbols
    cross join settings
    where load_symbols.symbol in (select unnest($symbols::varchar[]))
    group by load_symbols.symbol
)

select
    reason,
    list(symbol order by symbol) as symbols
from reasons
where reason is not null
group by reason
order by reason
