-- The dates on which a symbol's daily prices pass from one load to another that the vendor has adjusted differently.
--
-- A date and the one before were on one basis in the last load that holds both, or else when both had first been
-- loaded. The factor is what `price_revisions` have done since to the one and not to the other.
--
-- kind: view
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The first date on the new basis.
-- load_id: The later of the two loads.
-- factor: What puts the close before on this date's basis.
-- adj_factor: The same for `adj_close` over `close`.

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
