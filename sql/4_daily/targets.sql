-- The target of each symbol: the measure of variance that the daily models forecast. It is named in `instruments`, or
-- else by the setting `target`.
--
-- If a symbol has only daily tables, and they cannot give the measure in the setting, the target is the first variance
-- that they supply. If they supply none, it is `rv_range` where there are highs and lows, and otherwise
-- `squared_return`.
--
-- kind: view
-- grain: symbol
--
-- symbol: The instrument.
-- target: The name of a variance column of `realized`. Null if the symbol's daily tables hold no variance, price or
--     return.
-- is_flexible: Whether a session from a daily table that lacks the target may use another measure of the whole day.
--     This is true for `rv_total` and `rv_range`, unless `instruments` names the target or a daily table supplies a
--     variance.

with ranges as (
    select
        symbol,
        bool_or(has_range) as has_range
    from internal.first_ranges
    group by symbol
),

held as (
    select
        load_symbols.symbol,
        bool_and(loads.kind = 'daily') as is_daily,
        list_distinct(flatten(list(load_symbols.names))) as names,
        any_value(ranges.has_range) as has_range
    from load_symbols
    inner join loads on load_symbols.load_id = loads.load_id
    left join ranges on load_symbols.symbol = ranges.symbol
    group by load_symbols.symbol
),

offers as (
    select
        symbol,
        is_daily,
        list_filter(
            ['rv_total', 'rv', 'rk', 'rv_subsampled', 'tsrv', 'bv', 'medrv', 'minrv'], lambda name: name in names
        ) as supplied,
        list_has_any(names, ['close', 'adj_close', 'close_to_close']) as has_returns,
        supplied
        || if(list_has_all(names, ['high', 'low', 'close']) and has_range is not false, ['rv_range'], [])
        || if(has_returns, ['squared_return'], []) as best_first,
        best_first
        || if('rv' in names and has_returns, ['rv_scaled'], [])
        || if(list_has_all(names, ['open', 'high', 'low', 'close']), ['parkinson', 'garman_klass'], []) as possible
    from held
),

chosen as (
    select
        instruments.symbol,
        instruments.target as own,
        offers.is_daily and len(offers.supplied) > 0 as is_supplied,
        if(offers.is_daily and settings.target not in offers.possible, offers.best_first[1], settings.target) as general
    from instruments
    left join offers on instruments.symbol = offers.symbol
    cross join settings
)

select
    symbol,
    coalesce(own, general) as target,
    coalesce(own is null and (general = 'rv_range' or general = 'rv_total' and not is_supplied), false) as is_flexible
from chosen
