-- A basket's realized covariance in one session, from every clean trade, as in
-- `from refresh_covariance('banks', '2024-06-03')`. Prices are sampled each time that all members have traded again
-- (Barndorff-Nielsen, Hansen, Lunde and Shephard 2011). Nothing is done about noise, which raises the variances.
--
-- kind: macro
-- grain: symbol, other
--
-- symbol: One member.
-- other: The second member of the pair. It may be the same as `symbol`.
-- n_times: Number of refresh times.
-- covariance: The sum of the products of their returns between those times, in percent squared.

create macro refresh_covariance(of_basket, of_session) as table
    with recursive members as (
        select symbol from baskets
        where basket = of_basket
    ),

    trades as materialized (
        select
            trades.symbol,
            trades.ts,
            trades.price,
            lead(trades.ts, 1, 'infinity') over (partition by trades.symbol order by trades.ts) as next_ts
        from clean_trades as trades
        semi join members on trades.symbol = members.symbol
        where trades.session = of_session::date  -- noqa: RF02
    ),

    -- By `next_ts` every member that has traded up to `ts` has traded again.
    steps as materialized (
        select distinct
            ts,
            max(next_ts) over (order by ts) as next_ts
        from trades
    ),

    firsts as (
        select min(trades.ts) as ts
        from members
        left join trades on members.symbol = trades.symbol
        group by members.symbol
    ),

    -- The refresh times are the chain of steps from the first. Each round doubles both the part that is known and the
    -- length of a step, since a round for each time would take minutes.
    rounds as (
        select
            steps.ts,
            steps.next_ts,
            steps.ts = (select if(count(firsts.ts) = count(*), max(firsts.ts), null) from firsts) as is_reached
        from steps
        union all
        select
            here.ts,
            coalesce(there.next_ts, 'infinity') as next_ts,
            here.is_reached or here.ts in (
                select known.next_ts from rounds as known
                where known.is_reached
            ) as is_reached
        from rounds as here
        left join rounds as there on here.next_ts = there.ts
        where exists (
            select 1 from rounds as known
            where known.is_reached and isfinite(known.next_ts)
        )
    ),

    times as (
        select distinct ts from rounds
        where is_reached
    ),

    moves as (
        select
            members.symbol,
            times.ts,
            log_return(lag(trades.price) over (partition by members.symbol order by times.ts), trades.price) as ret
        from times
        cross join members
        asof join trades on members.symbol = trades.symbol and times.ts >= trades.ts
    )

    select
        one.symbol,
        two.symbol as other,
        count(*) as n_times,
        sum(one.ret * two.ret) as covariance
    from moves as one
    inner join moves as two on one.ts = two.ts
    group by one.symbol, two.symbol
    order by one.symbol, two.symbol
