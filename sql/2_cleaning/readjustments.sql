-- The dates on which a symbol's daily prices pass from one load to another that the vendor had adjusted differently, as
-- after a later split. The two histories are joined there without a jump.
--
-- The factor comes from the dates that both loads hold. It is how much later loads have rescaled this date's price, but
-- not the price of the date before, since the two were last loaded on the same basis.
--
-- kind: view
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The first date whose prices are adjusted in the new way.
-- load_id: The later of the two loads.
-- factor: The number by which the previous close is multiplied to match this date's prices.
-- adj_factor: The same factor for the ratio of `adj_close` to `close`.

with dates as (
    select
        symbol,
        session,
        arg_max(close, load_id) as close,
        list(load_id order by load_id) as loads,
        list({ 'load_id': load_id, 'factor': factor, 'adj_factor': adj_factor } order by load_id) as revisions
    from internal.price_revisions
    group by symbol, session
),

pairs as (
    select
        *,
        lag(close) over in_order as earlier_close,
        lag(loads) over in_order as earlier_loads,
        lag(revisions) over in_order as earlier_revisions
    from dates
    window in_order as (partition by symbol order by session)
),

-- noqa: disable=RF01,RF03
seams as (
    select
        symbol,
        session,
        greatest(loads[-1], earlier_loads[-1]) as load_id,
        close / earlier_close as move,
        coalesce(list_max(list_intersect(loads, earlier_loads)), greatest(loads[1], earlier_loads[1])) as shared,
        list_product([if(r.load_id > shared, r.factor, 1) for r in revisions])
        / list_product([if(r.load_id > shared, r.factor, 1) for r in earlier_revisions]) as factor,
        list_product([if(r.load_id > shared, r.adj_factor, 1) for r in revisions])
        / list_product([if(r.load_id > shared, r.adj_factor, 1) for r in earlier_revisions]) as adj_factor
    from pairs
    where loads[-1] != earlier_loads[-1]
)

select
    symbol,
    session,
    load_id,
    factor,
    adj_factor
from seams
where greatest(abs(factor - 1), abs(adj_factor - 1)) > 1e-6 and internal.is_credible_factor(factor, move)
